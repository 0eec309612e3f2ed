"""Runs each build under QEMU, and prints its counts beside those of Redis's C."""

import subprocess
import sys
from math import ceil
from statistics import geometric_mean

ROWS = "push_front pop_front push_back validate forward backward index find find_hit insert_remove evicting_push".split()
# Redis 6.2.9's ziplist under arm-none-eabi-gcc 12.2 at -Os and at -O2, linked into this same program.
C = {
    "words": (
        (3547, 2882, 398, 82, 220, 179, 3038, 90, 12018, 11871, 6420),
        (3984, 3811, 373, 73, 190, 157, 2609, 81, 10841, 12321, 8667),
    ),
    "records": (
        (1875, 1640, 380, 81, 204, 165, 677, 87, 2269, 4573, 3031),
        (2043, 2035, 365, 73, 175, 145, 591, 79, 2063, 4984, 3858),
    ),
}
BUILDS = {"small": "release", "fast": "speed"}
# For each list and build, the targets for the mean and the lowest row.
TARGETS = {"words": ((1.4, 1.0), (4.0, 1.3)), "records": ((1.4, 1.0), (3.1, 1.3))}
# The most instructions that a row may take in the small build for a Cortex-M0.
BUDGETS = {"deque_log": 1600, "quicklist_log": 900, "longest_event_push": 3000, "longest_in_a_save": 3000, "longest_dict_set_1024": 35000}
# How far a row may be from its count in a program that calls nothing else.
MOST_DRIFT = 0.1


def counts(target, profile, name):
    qemu = "qemu-system-arm -M mps2-an386 -icount shift=7 -nographic -monitor none -serial none"
    command = qemu.split() + ["-semihosting-config", "enable=on,target=native", "-kernel"]
    program = f"target/{target}-none-eabi/{profile}/{name}"
    run = subprocess.run(command + [program], stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=120)
    if run.returncode:
        sys.exit(f"{program} failed: {run.stderr}")
    return {(table, row): int(count) for table, row, count in map(str.split, run.stderr.splitlines())}


def print_table(table, m4, m0):
    columns = ["C, -Os", "M4, small", "C, -O2", "M4, fast"] if table in C else ["M4, small", "M4, fast"]
    print(f"\n| {table} | {' | '.join(columns)} | M0, small | M0, fast |\n|" + " --- |" * (len(columns) + 3))
    for key in (key for key in m4[0] if key[0] == table):
        cells = [key[1]]
        for build, ours in enumerate(m4):
            theirs = C[table][build][ROWS.index(key[1])] if table in C else None
            cells += [f"{theirs:,}", f"{ours[key]:,} ({theirs / ours[key]:.1f})"] if theirs else [f"{ours[key]:,}"]
        print("|", " | ".join(cells + [f"{ours[key]:,}" for ours in m0]), "|")


def print_indexed(table, builds):
    """Beside each lookup: the C's count over ours on the M4, and how many lookups pay for building the index."""
    print(f"\n| {table}, with an index | M4, small | M4, fast | M0, small | M0, fast |\n|" + " --- |" * 5)
    indexed = f"indexed_{table}"
    print("| build |", " | ".join(f"{ours[indexed, 'build']:,}" for ours in builds), "|")
    for row in ("index", "find_hit"):
        ratios = [f" ({theirs[ROWS.index(row)] / ours[indexed, row]:.0f})" for theirs, ours in zip(C[table], builds)] + ["", ""]
        paying = [ceil(ours[indexed, "build"] / (ours[table, row] - ours[indexed, row])) for ours in builds]
        print(f"| {row} |", " | ".join(f"{ours[indexed, row]:,}{ratio}" for ours, ratio in zip(builds, ratios)), "|")
        print(f"| calls of {row} that pay for it |", " | ".join(map(str, paying)), "|")


def missed_targets(m4):
    for table, targets in TARGETS.items():
        for name, theirs, ours, (mean_target, row_target) in zip(BUILDS, C[table], m4, targets):
            ratios = [count / ours[table, row] for row, count in zip(ROWS, theirs)]
            mean, lowest = geometric_mean(ratios), min(ratios)
            print(f"{table}, {name}: mean {mean:.2f} (target {mean_target}), lowest row {lowest:.2f} (target {row_target})")
            if mean < mean_target or lowest < row_target:
                yield f"the {name} build misses its target on {table}"


def drifts(m4):
    for (name, profile), ours in zip(BUILDS.items(), m4):
        for key, alone in counts("thumbv7em", profile, "alone").items():
            if abs(ours[key] - alone) > MOST_DRIFT * alone:
                yield f"in the {name} build, {' '.join(key)} takes {ours[key]} here and {alone} in a program of its own"


def main():
    m4, m0 = ([counts(target, profile, "ziplist-cycles") for profile in BUILDS.values()] for target in ("thumbv7em", "thumbv6m"))
    for table in ("words", "records", "other"):
        print_table(table, m4, m0)
    for table in C:
        print_indexed(table, m4 + m0)
    faults = [f"{row} is over {most}" for row, most in BUDGETS.items() if m0[0]["other", row] > most]
    sys.exit("\n".join([*faults, *missed_targets(m4), *drifts(m4)]) or None)


main()
