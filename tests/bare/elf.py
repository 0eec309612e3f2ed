"""Reads sizes, stack frames and calls out of a linked Thumb program."""

import re
import struct
import subprocess
from dataclasses import dataclass, field

MEM_ROUTINE = re.compile(r"mem(cpy|move|set|cmp|clr)|^bcmp$|compiler_builtins.*::mem::")


@dataclass
class Function:
    name: str
    size: int
    frame: int = 0
    calls: set = field(default_factory=set)
    tail_calls: set = field(default_factory=set)


def tool(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()


def frame_growth(mnemonic, operands):
    if mnemonic in ("push", "vpush"):
        return (4 if mnemonic == "push" else 8) * (operands.count(",") + 1)
    if mnemonic in ("sub", "subw") and operands.startswith("sp,"):
        # Fails on a frame whose size is in a register, which no static bound covers.
        return int(operands.split("#")[1], 0)
    pushed = re.search(r"\[sp, #-(\w+)\]!", operands)
    return int(pushed[1], 0) if pushed else 0


class Program:
    def __init__(self, path):
        self.path = path
        self.functions = {}
        for line in tool("llvm-nm", "--print-size", "--defined-only", "--demangle", path):
            address, size, kind, name = line.split(" ", 3)
            if kind in "tTW" and int(size, 16):
                self.functions[int(address, 16) & ~1] = Function(name, int(size, 16))
        self.read_code()

    def read_code(self):
        function = None
        for line in tool("llvm-objdump", "-d", "--no-show-raw-insn", self.path):
            instruction = re.match(r"\s*([0-9a-f]+):\s+([a-z]+)(?:\.[wn])?\s+([^@]*)", line)
            if not instruction:
                continue
            address, mnemonic, operands = instruction.groups()
            function = self.functions.get(int(address, 16), function)
            function.frame += frame_growth(mnemonic, operands)
            jump = re.match(r"0x([0-9a-f]+)", operands)
            if mnemonic.startswith("b") and jump and int(jump[1], 16) in self.functions:
                is_call = re.fullmatch(r"bl(..)?", mnemonic)
                (function.calls if is_call else function.tail_calls).add(int(jump[1], 16))

    def flash(self):
        """Code and constants, without the entry point and the compiler's mem* routines."""
        sections = (line.split() for line in tool("llvm-size", "-A", self.path))
        total = sum(int(row[1]) for row in sections if row and row[0] in (".text", ".rodata", ".data"))
        runtime = (f for f in self.functions.values() if f.name == "_start" or MEM_ROUTINE.search(f.name))
        return total - sum(function.size for function in runtime)

    def deepest(self, address, with_mem, path=()):
        """The most stack that a function can take, and the calls that take it."""
        function = self.functions[address]
        if address in path:
            raise SystemExit(f"{function.name} is recursive")
        if not with_mem and MEM_ROUTINE.search(function.name):
            return 0, []
        depth, chain = 0, []
        for callee in function.calls | function.tail_calls - {address}:
            callee_depth, callee_chain = self.deepest(callee, with_mem, path + (address,))
            if callee not in function.calls:
                callee_depth -= function.frame
            depth, chain = max((depth, chain), (callee_depth, callee_chain))
        return function.frame + depth, [f"{function.frame:5} {function.name}"] + chain

    def stack(self, with_mem):
        return max(self.deepest(address, with_mem) for address in self.functions)

    def panic_calls(self):
        """Each call from outside core's panic machinery straight into it, as the names of its two ends."""
        machinery = re.compile(r"(?<!no_)panic|_fail|begin_unwind|slice_error")
        names = {address: function.name for address, function in self.functions.items()}
        return sorted(
            (function.name, names[callee])
            for function in self.functions.values()
            for callee in function.calls | function.tail_calls
            if machinery.search(names[callee]) and not machinery.search(function.name)
        )
