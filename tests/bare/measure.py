"""Prints flash and stack on thumbv7em beside their budgets, and fails if one is passed."""

import re
import sys

from elf import Program

FOLDER = "target/thumbv7em-none-eabi"


def program(name, profile="release"):
    return Program(f"{FOLDER}/{profile}/{name}")


def journal_faults(profile):
    """The compiler gives each future a panic, for a poll after its end. Nothing in the program may have another."""
    calls = program("through_journal", profile).panic_calls()
    if not any("ziplist::flash" in caller for caller, _ in calls):
        return ["the journal shows none of its known panics, so it was misread"]
    return [f"{caller} calls {callee}" for caller, callee in calls if not callee.endswith("async_fn_resumed")]


def main():
    stack = program("stack")
    depth, chain = stack.stack(with_mem=False)
    second_size = program("size_two_bufs").flash() - program("size_one_buf").flash()
    plain = program("size_plain_use").flash()
    rows = [
        ("flash: parse and iterate", program("size_read").flash(), 1200),
        ("flash: the operations of Redis's C", program("size_edit").flash(), 3720),
        ("flash: five more calls, on a second N", second_size, 400),
        ("flash: serde adds, for settings", program("size_settings").flash() - plain, 11577),
        ("flash: the same, for nested settings", program("size_nested_settings").flash() - plain, 19755),
        ("flash: a journal", program("size_journal").flash(), 23000),
        ("stack: deepest operation", depth, 256),
    ]
    for name, figure, budget in rows:
        print(f"{name:<42}{figure:>6} bytes, budget {budget}")
    print(f"{'flash: the same on a deque':<42}{program('size_deque').flash():>6} bytes")
    print(f"{'flash: on a deque, fast at opt-level 3':<42}{program('size_deque', 'speed').flash():>6} bytes")
    print(f"{'flash: an index adds, to parse and iterate':<42}{program('size_index').flash() - program('size_read').flash():>6} bytes")
    for name, typed in (("an enum in a log", "size_typed_log"), ("a struct in a hash", "size_typed_hash")):
        print(f"{'flash: serde adds, for ' + name:<42}{program(typed).flash() - plain:>6} bytes")
    print(f"{'flash: sequential-storage alone':<42}{program('size_storage_alone').flash():>6} bytes")
    print(f"{'stack: deepest, with mem* routines':<42}{stack.stack(with_mem=True)[0]:>6} bytes")
    print(f"{'stack: deepest, if an item may be a float':<42}{program('stack_float').stack(with_mem=False)[0]:>6} bytes")
    faults = [f"{name} is over its budget" for name, figure, budget in rows if figure >= budget]
    if depth >= 256:
        faults += chain

    # A recursive function has no bound, and makes this fail.
    print(f"{'stack: any container, with mem* routines':<42}{program('no_panic').stack(with_mem=True)[0]:>6} bytes")

    floats = re.compile(r"flt2dec|dec2flt|fmt::float")
    faults += [f"{f.name} is linked with no float" for f in program("no_panic").functions.values() if floats.search(f.name)]
    for profile in ("release", "speed"):
        panicking = [caller for caller, _ in program("through_core", profile).panic_calls()]
        if not any(map(floats.search, panicking)):
            faults.append("the call graph shows none of core's known panics, so it was misread")
        # That function of ours is nothing but a call of postcard's writer.
        ours = [name for name in panicking if re.search("ziplist|through_core", name) and "packed::write" not in name]
        faults += [f"{name} can panic" for name in ours] + journal_faults(profile)
    sys.exit("\n".join(faults) or None)


main()
