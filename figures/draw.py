"""Draw the figures of section 2 and of Examples 4.2 and 4.3. Solving Example 4.2 takes minutes."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Rectangle

import relaxgeo as rg
from relaxgeo.examples import example2, example42, example43

HERE = Path(__file__).parent
ORANGE, SKY, GREEN, BLUE, RED, PINK = (
    "#E69F00",
    "#56B4E9",
    "#009E73",
    "#0072B2",
    "#D55E00",
    "#CC79A7",
)
MATERIAL = {"A": ORANGE, "B": SKY, "C": PINK, "D": GREEN}
PROCESS = dict(zip(range(1, 7), (ORANGE, RED, SKY, PINK, GREEN, BLUE), strict=True))
UNUSED, TRACE = "#bbbbbb", 1e-6


def figure(width, height):
    return Figure((width, height), layout="constrained")


def save(fig, name):
    for ax in fig.axes:
        ax.spines[["top", "right"]].set_visible(False)
    fig.savefig(HERE / name, dpi=150, metadata={"Software": None})


def optimum(model):
    solution = rg.solve(rg.formulate(model, "hull"))
    assert solution.status == "optimal", solution
    return solution


def section_2():
    model, fig = example2.model, figure(7.6, 4.2)
    ax, best = fig.subplots(), optimum(model)
    x = np.linspace(0, 5, 300)
    ceiling = np.minimum(3 - x**2 / 10, 10 - 2 * x)
    ax.fill_between(x, 0, ceiling, color="#eeeeee", label="global constraints")
    ax.plot(x, ceiling, color="#777777", linewidth=1)
    for disjunct in model.disjunctions[0].disjuncts:
        box = rg.project(rg.hull(rg.Model(disjunct.constraints)), example2.x1, example2.x2)
        left, bottom, right, top = box.to_shapely().bounds
        ax.add_patch(
            Rectangle((left, bottom), right - left, top - bottom, fill=False, ls="--", zorder=3)
        )
        inside = np.linspace(left, right, 100)
        roof = np.clip(np.interp(inside, x, ceiling), bottom, top)
        label = "feasible set" if disjunct is example2.Y1 else None
        ax.fill_between(inside, bottom, roof, color=SKY, label=label)
        ax.text((left + right) / 2, bottom + 0.35, disjunct.name, ha="center")
    a, b = np.meshgrid(x, np.linspace(0, 4, 300))
    levels = [best.objective, 2, 5, 10]
    lines = ax.contour(
        a, b, (a - 2) ** 2 / 2 + 1.5 * (b - 3) ** 2, levels, colors=RED, linewidths=0.8
    )
    ax.clabel(lines, fmt="%.3g", fontsize=8)
    point = best.values["x1"], best.values["x2"]
    ax.plot([], [], color=RED, linewidth=0.8, label="objective")
    ax.plot(*point, "k*", markersize=12, label="optimum ({:.3g}, {:.3g})".format(*point))
    ax.set(xlim=(0, 5), ylim=(0, 4), xlabel="x1", ylabel="x2", aspect="equal")
    fig.legend(loc="outside right upper", frameon=False)
    save(fig, "example2.png")


def chosen(values, pattern, options):
    return next((k for k in options if values[pattern.format(k)]), None)


def node(ax, at, text, colour, shape):
    edge, fill = (colour, colour + "55") if colour else (UNUSED, "white")
    box = {"boxstyle": f"{shape},pad=0.45", "facecolor": fill, "edgecolor": edge}
    ink = "black" if colour else "#888888"
    return ax.text(*at, text, ha="center", va="center", bbox=box, color=ink, fontsize=9)


def design(values, T):
    fig, flows = figure(11, 4.4), []
    ax = fig.subplots()
    tanks = {}
    for n, k in enumerate(example42.TANKS):
        built = values[f"X[{k},1]"]
        text = f"{k}\ntank {values[f'Q[{k}]']:.0f} kg" if built else f"{k}\nno tank"
        tanks[k] = node(ax, (3 * n, 0), text, MATERIAL[k] if built else None, "round")
    for i in example42.PROCESSES:
        stage, text = (i - 1) // 2, f"process {i}"
        if values[f"Y[{i}]"]:
            reactor = chosen(values, f"W[{i},{{}}]", example42.REACTORS)
            text += f"\n{reactor}, technology {chosen(values, f'What[{i},{{}}]', (1, 2))}"
        at = (3 * stage + 1.5, 1 if i % 2 else -1)
        box = node(ax, at, text, PROCESS[i] if values[f"Y[{i}]"] else None, "square")
        flows.append((tanks["ABCD"[stage]], box, example42.INLET[i]))
        flows.append((box, tanks["ABCD"[stage + 1]], example42.OUTLET[i]))
    for n, (k, stream) in enumerate(example42.BOUGHT.items()):
        colour = MATERIAL[k] if any(values[f"F[{stream},{t}]"] > TRACE for t in T) else None
        flows.append((node(ax, (3 * n, 1.7), f"buy {k}", colour, "round"), tanks[k], stream))
    flows.append((tanks["D"], node(ax, (9, 1.7), "sell D", GREEN, "round"), example42.SOLD))
    ax.set(xlim=(-0.7, 9.7), ylim=(-1.5, 2))
    ax.axis("off")
    reactors = [
        f"{k}: {chosen(values, f'X[{k},{{}}]', (0, 1, 2))} units of {values[f'Q[{k}]']:.0f} kg"
        for k in example42.REACTORS
    ]
    ax.set_title(f"Reactors {', '.join(reactors)}. Arrows widen with the largest flow.", size=10)
    fig.draw_without_rendering()
    for start, end, stream in flows:
        most = max(values[f"F[{stream},{t}]"] for t in T)
        style = {"color": "#333333"} if most > TRACE else {"color": UNUSED, "linestyle": ":"}
        ends = {"patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch(), "shrinkB": 5}
        arrow = FancyArrowPatch(start.get_position(), end.get_position(), **ends, **style)
        arrow.set(arrowstyle="-|>", mutation_scale=14, linewidth=0.8 + most / 70)
        ax.add_patch(arrow)
    save(fig, "example42-design.png")


def schedule(values, T):
    fig = figure(10, 7.5)
    gantt, trade, stock = fig.subplots(3, sharex=True)
    free_from = {(k, unit): 0 for k in example42.REACTORS for unit in (1, 2)}
    for t, i, k in ((t, i, k) for t in T for i in PROCESS for k in example42.REACTORS):
        for _ in range(round(values[f"dR[{i},{k},{t}]"])):
            unit = next(u for u, day in free_from.items() if u[0] == k and day <= t)
            free_from[unit] = t + example42.DURATION[i]
            if values[f"B[{i},{t}]"] > TRACE:  # a reactor may be reserved for an empty batch
                lane, days = list(free_from).index(unit), example42.DURATION[i]
                gantt.barh(lane, days, 0.8, t, color=PROCESS[i] + "99", edgecolor="white")
                label = f"{i}-{chosen(values, f'What[{i},{{}}]', (1, 2))}"
                gantt.text(t + days / 2, lane, label, ha="center", va="center", fontsize=9)
    gantt.set_yticks(range(4), [f"{k}, unit {unit}" for k, unit in free_from])
    gantt.set(title="Batches, as process-technology", ylim=(3.6, -0.6))

    streams = [(f"buy {k}", k, s) for k, s in example42.BOUGHT.items()] + [("sell D", "D", 16)]
    used = [row for row in streams if any(values[f"F[{row[2]},{t}]"] > TRACE for t in T)]
    for n, (label, k, s) in enumerate(used):
        days = np.array(T) + 0.8 * (n + 0.5) / len(used) - 0.4
        heights = [values[f"F[{s},{t}]"] for t in T]
        trade.bar(days, heights, 0.8 / len(used), color=MATERIAL[k], label=label)
    trade.set(title="Purchases and sales", ylabel="kg")

    for k in (k for k in example42.TANKS if values[f"X[{k},1]"]):
        levels = [values[f"L[{k},{t}]"] for t in (0, *T)]
        stock.step((0, *T), levels, where="post", color=MATERIAL[k], label=f"tank {k}", lw=2)
        stock.axhline(values[f"Q[{k}]"], color=MATERIAL[k], linestyle=":", linewidth=1)
    stock.set(title="Tank levels, with capacities dotted", xlabel="day", ylabel="kg")
    for ax in (trade, stock):
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    save(fig, "example42-schedule.png")


def capacities():
    values, fig, T = optimum(example43.build()).values, figure(7, 3.4), range(1, 22)
    ax = fig.subplots()
    for i, colour, marker in zip((1, 2, 3), (ORANGE, UNUSED, BLUE), "os^", strict=True):
        label = f"process {i}" + ("" if values[f"Y[{i}]"] else " (not installed)")
        levels = [values[f"Q[{i},{t}]"] for t in T]
        ax.plot(T, levels, color=colour, marker=marker, markersize=4, label=label)
    ax.set(xlabel="year", ylabel="capacity, ton/year", xticks=T[::2])
    ax.legend(frameon=False, loc="center right")
    save(fig, "example43.png")


if __name__ == "__main__":
    section_2()
    capacities()
    plant = optimum(example42.build()).values
    design(plant, range(1, 32))
    schedule(plant, range(1, 32))
