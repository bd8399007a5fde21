"""Telling a file that a rule only writes, such as its log, from one that it may read.

A quoted name is followed through the rule's scripts, in Python, R or shell, to each place where it is used: through
paths that are built from it, variables that hold it, and the scripts' own functions. It names an output if one use
writes the file and no other could read it. A use that is not understood counts as reading. So a mistake costs a
needless `--force`, and never keeps results that came from other data.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from keyword import iskeyword

_TOKEN = re.compile(
    r"""
    \#[^\n]*                                    # a comment
    | \"\"\".*?\"\"\" | '''.*?'''               # quoted text
    | "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])*'
    | [\w.]+                                    # a name, with any dots
    | <<?- | [=!<>]= | \S | \n
    """,
    re.VERBOSE | re.DOTALL,
)
_ASSIGNS = ("=", "<-", "<<-")
_FILE_KEYWORDS = ("file", "con", "description", "filename", "fname", "path", "path_or_buf", "sink")
_WRITING_MODE = re.compile(r"""["'][wax][bt+]*["']""")

# Functions and methods, by their names without any module.
_BUILDS_PATH = {"Path", "str", "join", "joinpath", "with_name", "resolve", "absolute", "abspath", "expanduser"}
_BUILDS_PATH |= {"file.path", "paste", "paste0", "normalizePath", "here"}
_OPENS = {"open", "file", "gzfile"}  # to write, if it is given such a mode
_WRITES_TO_FIRST_ARGUMENT = {"to_csv", "to_json", "to_excel", "to_parquet", "to_pickle", "to_netcdf", "tofile"}
_WRITES_TO_FIRST_ARGUMENT |= {"savetxt", "save", "savez", "savefig", "FileHandler", "RotatingFileHandler"}
_WRITES_TO_FIRST_ARGUMENT |= {"sink", "pdf", "png", "file.create"}
_WRITES_TO_SECOND_ARGUMENT = {"write", "write.csv", "write.csv2", "write.table", "write_csv", "write_lines", "fwrite"}
_WRITES_TO_SECOND_ARGUMENT |= {"writeLines", "saveRDS", "dput", "dump"}
_WRITES_TO_KEYWORD = {"cat", "print", "capture.output", "basicConfig"}
_WRITES_TO_OWN_PATH = {"write_text", "write_bytes", "touch"}
_IGNORES_CONTENT = {"exists", "isfile", "is_file", "getsize", "stat", "unlink", "remove", "parent", "mkdir"}
_IGNORES_CONTENT |= {"close", "flush", "print", "cat", "message"}


def _is_one_of(functions: set[str], name: str) -> bool:
    """Whether a name such as np.savetxt ends with the name of one of these functions."""
    return any(f".{name}".endswith(f".{function}") for function in functions)


@dataclass
class _Brackets:
    """A pair of brackets in a script, which is most often a call."""

    start: int  # the place of the opening bracket among the tokens
    end: int = -1
    arguments: list[int] = field(default_factory=list)  # the place at which each starts


class ScriptUses:
    """The tokens of a rule's scripts, and what those do with a file's name."""

    def __init__(self, texts: Iterable[str]) -> None:
        self.tokens = ["\n", "\n"]
        self.enclosing: list[_Brackets | None] = [None, None]  # the innermost around each token
        self.brackets_at: dict[int, _Brackets] = {}
        for text in texts:
            self._add(text)

    def _add(self, text: str) -> None:
        stack: list[_Brackets] = []
        for token in _TOKEN.findall(text + "\n\n"):
            inside = stack[-1] if stack and self.tokens[stack[-1].start] != "{" else None  # R's braces hold statements
            if token.startswith("#") or (token == "\n" and inside):
                continue
            place = len(self.tokens)
            self.tokens.append(token)
            self.enclosing.append(inside)
            if token in ("(", "[", "{"):
                self.brackets_at[place] = _Brackets(place, arguments=[place + 1])
                stack.append(self.brackets_at[place])
            elif token in (")", "]", "}") and stack:
                stack.pop().end = place
            elif token == "," and inside:
                inside.arguments.append(place + 1)

    def only_written(self, name: str) -> bool:
        """Whether the scripts write the file of this quoted name, and cannot read it."""
        followed: set[str] = set()
        uses: set[str] = set()
        for place, token in enumerate(self.tokens):
            if token in (f'"{name}"', f"'{name}'"):
                uses.update(self._uses(place, place, followed))
        return uses == {"writes"}

    def _token(self, place: int) -> str:
        return self.tokens[place] if place < len(self.tokens) else ""

    def _uses(self, first: int, last: int, followed: set[str]) -> Iterator[str]:
        """What is done with the path that the tokens from `first` to `last` give: "writes" or "reads", or nothing."""
        brackets = self.enclosing[first]
        if self._token(last + 1).startswith("."):
            yield from self._uses_by_method(first, last + 1, followed)
        elif self.tokens[first - 1] == ">":  # a shell's redirection
            yield "writes"
        elif brackets is None:
            yield from self._uses_by_statement(first, followed)
        elif brackets.end < 0 or self.tokens[brackets.start] != "(":
            yield "reads"
        else:
            yield from self._uses_by_call(brackets, first, followed)

    def _uses_by_method(self, first: int, place: int, followed: set[str]) -> Iterator[str]:
        """The uses of a path that starts at `first`, whose method is named by the token at `place`."""
        method = self.tokens[place]
        call = self.brackets_at.get(place + 1)
        if _is_one_of(_IGNORES_CONTENT, method):
            return
        if call is None or call.end < 0:
            yield "reads"
        elif _is_one_of(_BUILDS_PATH, method):
            yield from self._uses(first, call.end, followed)
        elif _is_one_of(_WRITES_TO_OWN_PATH, method) or self._opens_to_write(method, call):
            yield "writes"
        else:
            yield "reads"

    def _uses_by_statement(self, place: int, followed: set[str]) -> Iterator[str]:
        """The uses of a path that no call encloses: those of the variable to which it is assigned."""
        while self.tokens[place] not in (*_ASSIGNS, "\n", ";", "{"):
            place -= 1
        if self.tokens[place] in _ASSIGNS and self.enclosing[place] is None:
            is_annotated = self.tokens[place - 2] == ":" and self.tokens[place - 4] == "\n"
            yield from self._uses_of_variable(self.tokens[place - 3 if is_annotated else place - 1], followed)
        elif self.tokens[place + 1] not in ("from", "import", "global"):
            yield "reads"

    def _uses_by_call(self, call: _Brackets, place: int, followed: set[str]) -> Iterator[str]:
        """The uses of a path that is, or is a part of, the argument of `call` at `place`."""
        function = self.tokens[call.start - 1]
        position = sum(start <= place for start in call.arguments) - 1
        start = call.arguments[position]
        keyword = self.tokens[start] if self.tokens[start + 1] == "=" else ""
        if not re.search(r"\w", function) or iskeyword(function):  # the brackets only group
            yield from self._uses(call.start, call.end, followed)
        elif self._is_definition(call):  # the path is a parameter's default
            yield from self._uses_of_variable(self.tokens[start], followed)
        elif definition := self._definition_of(function):
            parameters = [self.tokens[each] for each in definition.arguments if self.tokens[each] != "self"]
            parameter = keyword or (parameters[position] if position < len(parameters) else "")
            if parameter in parameters:
                yield from self._uses_of_variable(parameter, followed)
            else:
                yield "reads"
        elif self._opens_to_write(function, call) or _writes_argument(function, position, keyword):
            yield "writes"
        elif _is_one_of(_BUILDS_PATH, function) or function == "file":  # R's file() with no mode opens nothing yet
            yield from self._uses(call.start - 1, call.end, followed)
        elif not _is_one_of(_IGNORES_CONTENT, function):
            yield "reads"

    def _uses_of_variable(self, variable: str, followed: set[str]) -> Iterator[str]:
        """The uses of every variable of this name, whatever its scope or module."""
        variable = variable.removeprefix("self.")
        if variable in followed:
            return
        followed.add(variable)
        if not re.fullmatch(r"[\w.]+", variable):
            yield "reads"
            return
        as_name = rf"(?:[\w.]*\.)?{re.escape(variable)}(?P<method>\..*)?"  # LOG, names.LOG or LOG.open
        within_text = rf"""["'].*[${{]{re.escape(variable)}\b.*"""  # "$LOG" or f"{LOG}"
        mention = re.compile(f"{as_name}|{within_text}", re.DOTALL)
        for place, token in enumerate(self.tokens):
            found = mention.fullmatch(token)
            if not found or self._is_assigned_to(place):
                continue
            if found["method"]:
                yield from self._uses_by_method(place, place, followed)
            elif self._token(place + 1) != "(":  # that would be a function of the same name
                yield from self._uses(place, place, followed)

    def _is_assigned_to(self, place: int) -> bool:
        is_annotated = self.tokens[place - 1] == "\n" and self._token(place + 1) == ":"
        return is_annotated or self._token(place + 1) in _ASSIGNS

    def _opens_to_write(self, function: str, call: _Brackets) -> bool:
        has_mode = any(
            _WRITING_MODE.fullmatch(self.tokens[place]) and self.enclosing[place] is call
            for place in range(call.start, call.end)
        )
        return has_mode and _is_one_of(_OPENS, function)

    def _is_definition(self, brackets: _Brackets) -> bool:
        return self.tokens[brackets.start - 1] == "function" or self.tokens[brackets.start - 2] == "def"

    def _definition_of(self, function: str) -> _Brackets | None:
        """The parameters of the scripts' own function of this name, if they have just one."""
        found = []
        for brackets in self.brackets_at.values():
            if self._is_definition(brackets):
                is_r = self.tokens[brackets.start - 1] == "function"
                name = self.tokens[brackets.start - 3 if is_r else brackets.start - 1]
                if function in (name, f"self.{name}"):
                    found.append(brackets)
        return found[0] if len(found) == 1 else None


def _writes_argument(function: str, position: int, keyword: str) -> bool:
    """Whether a library's `function` writes to the file that it is given by this `keyword`, or else `position`."""
    if keyword:
        writers = _WRITES_TO_FIRST_ARGUMENT | _WRITES_TO_SECOND_ARGUMENT | _WRITES_TO_KEYWORD
        return keyword in _FILE_KEYWORDS and _is_one_of(writers, function)
    if position == 0:
        return _is_one_of(_WRITES_TO_FIRST_ARGUMENT, function)
    return position == 1 and _is_one_of(_WRITES_TO_SECOND_ARGUMENT, function)
