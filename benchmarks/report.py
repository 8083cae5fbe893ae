"""The benchmark's tables and its plot."""

import re
from pathlib import Path

from matplotlib.figure import Figure

ROOT = Path(__file__).parents[1]
COLOURS = ("#0072B2", "#999999", "#E69F00", "#009E73", "#56B4E9", "#CC79A7", "#D55E00")


def figure_of(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}" if value < 10 else f"{value:.0f}"


def seconds(result):
    return ("" if result.finished else ">") + figure_of(result.seconds)


def times(slow, fast):
    return ("" if slow.finished else ">") + figure_of(slow.seconds / fast.seconds)


def markdown(header, rows, words=1):
    rule = ["---" if k < words else "--:" for k in range(len(header))]
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, rule, *rows))


def shadow_table(traced, contestants):
    rows = [
        [
            label,
            f"{columns:,}",
            seconds(found["lp"]),
            f"{found['lp'].peak:.0f}",
            *(times(found[who], found["lp"]) if who in found else "" for who in contestants[1:]),
        ]
        for label, (columns, found) in traced.items()
    ]
    return markdown(["Model", "Columns", "lp, s", "lp, MB", *contestants[1:]], rows)


def target_table(traced, others):
    """A peer that ran out of time counts with the limit, which understates our lead."""

    def at(columns):
        return [found for width, found in traced.values() if width == columns]

    def lead(peer, columns):
        slowest = min(at(columns), key=lambda found: found[peer].seconds / found["lp"].seconds)
        return slowest[peer].seconds / slowest["lp"].seconds, "" if slowest[peer].finished else ">"

    def share(ours, theirs, field="seconds"):
        return getattr(others[ours], field) / getattr(others[theirs], field), ""

    large = [found for columns, found in traced.values() if columns >= 1000]
    paired = [f for columns, f in traced.values() if columns >= 35 and "cdd blocks" in f]
    fm = max(paired, key=lambda f: f["fm"].seconds / f["cdd blocks"].seconds * f["fm"].finished)
    worst = max(found["lp"].seconds / found["float loop"].seconds for found in large)
    fm_share = fm["fm"].seconds / fm["cdd blocks"].seconds, "" if fm["cdd blocks"].finished else "<"
    targets = [
        ("`lp` over the float loop, worst case from 1,000 columns", "≤", 3, (worst, "")),
        ("pypoman over `lp`, 342 columns", "≥", 5, lead("pypoman", 342)),
        ("pypoman over `lp`, 1,858 columns", "≥", 20, lead("pypoman", 1858)),
        ("cdd's vertices over `lp`, 35 columns", "≥", 100, lead("cdd vertices", 35)),
        ("cdd's block elimination over `lp`, 35 columns", "≥", 100, lead("cdd blocks", 35)),
        ("`fm` over cdd's block elimination, worst case that `fm` finishes", "≤", 1, fm_share),
        (
            "Example 4.2 and its hull, over Pyomo's `gdp.hull`",
            "≤",
            1,
            share("build", "build, Pyomo"),
        ),
        ("tight-m over its LPs in bare HiGHS", "≤", 2, share("tight-m", "tight-m, bare")),
        (
            "both theorems, proved and verified, over the MILP",
            "≤",
            1,
            share("check", "check, MILP"),
        ),
        ("ten times the periods: time to build", "≤", 12, share("build, 310 periods", "build")),
        ("the same: memory to build", "≤", 12, share("build, 310 periods", "build", "growth")),
        (
            "the same: peak of one shadow, GB",
            "≤",
            2,
            (others["shadow, 310 periods"].peak / 1024, ""),
        ),
    ]
    rows = [
        [
            text,
            f"{sense} {goal}",
            mark + figure_of(value),
            "yes" if (value <= goal if sense == "≤" else value >= goal) else "**no**",
        ]
        for text, sense, goal, (value, mark) in targets
    ]
    return markdown(["Ratio", "Target", "Measured", "Met"], rows)


def plot(traced, contestants):
    figure = Figure((10, 4), layout="constrained")
    for ax, family in zip(figure.subplots(1, 2, sharey=True), ("boxes", "slanted"), strict=True):
        for who, colour in zip(contestants, COLOURS, strict=True):
            runs = [(n, f[who]) for label, (n, f) in traced.items() if family in label and who in f]
            done = [(n, run.seconds) for n, run in runs if run.finished]
            x, y = zip(*done, strict=True) if done else ((), ())
            ax.loglog(x, y, "o-", color=colour, label=who, linewidth=2.5 if who == "lp" else 1.2)
            for n, run in runs:
                if not run.finished:  # spread out, since several stop at one place
                    ax.plot(
                        n * 1.08 ** (contestants.index(who) - 4), run.seconds, "^", color=colour
                    )
        ax.set(title=f"{family}(k, n)", xlabel="columns")
        ax.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("seconds for one shadow")
    ax.plot([], [], "k^", label="stopped")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    figure.savefig(ROOT / "figures" / "speed.png", dpi=150, metadata={"Software": None})


def rewrite(name, *tables):
    """Each table replaces the one on the page that has the same first heading."""
    page = ROOT / "docs" / name
    text = page.read_text()
    for table in tables:
        start = re.escape(table[: table.index("|", 1) + 1])
        text = re.sub(rf"^{start}.*\n(\|.*\n)*", lambda _, t=table: t + "\n", text, flags=re.M)
    page.write_text(text)


def publish(traced, others, contestants):
    rewrite("speed.md", shadow_table(traced, contestants), target_table(traced, others))
    plot(traced, contestants)
