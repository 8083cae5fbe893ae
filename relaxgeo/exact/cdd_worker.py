"""A program of its own: cddlib cannot be interrupted, but a process can be stopped.

It reads an H-representation from standard input, and writes the V-representation.
"""

import pickle
import signal
import sys

if __name__ == "__main__":
    import cdd.gmp

    array, equalities, seconds = pickle.load(sys.stdin.buffer)
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)  # so that it ends even if its parent is killed
    matrix = cdd.gmp.matrix_from_array(array, lin_set=equalities, rep_type=cdd.RepType.INEQUALITY)
    found = cdd.gmp.copy_generators(cdd.gmp.polyhedron_from_matrix(matrix))
    pickle.dump((found.array, found.lin_set), sys.stdout.buffer)
