"""Whose is each hand-in, and which is her last? Where that is not certain, we stop and ask."""

import re
import unicodedata
from collections import defaultdict
from datetime import timedelta
from itertools import combinations

from ilsp.errors import InputError

from .handins import HandIn, Refusal
from .platforms import sender

CLEARLY_LATER = timedelta(minutes=1)
"""Files that were copied or unpacked together have times that differ by less."""

_NO_NAME = r"notebooks|submitted|submissions?|attachment|copy|of|ipynb|zip|json|txt|untitled\d*"
_COPY_NUMBER = r" ?\((\d+)\)"  # a browser calls the second download of a file "name (1)"


def _safe(name: str) -> str:
    """A name that can be a folder, and that no spreadsheet takes for a formula."""
    words = re.sub(r"[^\w .@'-]", " ", unicodedata.normalize("NFC", name)).split()
    return " ".join(filter(None, (word.strip("._-@'") for word in words)))[:80].strip()


def _name_in(text: str, assignments: list[str]) -> str:
    """What is left of a file's or a folder's name without the words that every hand-in has."""
    titles = "|".join(re.sub(r"\W", "[ _-]?", name) for name in assignments)
    common = rf"(?<![^\W_])({titles}|{_NO_NAME})(?![^\W_])|\(\w+\)"
    return _safe(re.sub(common, " ", text, flags=re.IGNORECASE))


def _own_folders(handins: list[HandIn], assignments: list[str]) -> list[str]:
    """The folders of each hand-in, without those that hold the whole class."""
    folders = []
    for handin in handins:
        names = [_name_in(part, assignments) for part in handin.path.parent.parts]
        folders.append([name for name in names if name])
    repeats = len({h.assignment for h in handins}) < len(handins)
    in_course_layout = all(h.path.parent.name == h.assignment and len(h.path.parts) == 3 for h in handins)
    while repeats and not in_course_layout and all(folders) and len({names[0] for names in folders}) == 1:
        folders = [names[1:] for names in folders]
    return [" ".join(names) for names in folders]


def _name_by_platform(handins: list[HandIn], earlier: list[HandIn]) -> list[str]:
    """Namesakes get their numbers, and a student keeps the name that she had in an earlier run."""
    doubts = []
    for handin in handins:
        assert handin.sender
        name = _safe(handin.sender.name)
        others = {
            other.sender.number: other
            for other in [*handins, *earlier]
            if other.sender
            and other.assignment == handin.assignment
            and _safe(other.sender.name).casefold() == name.casefold()
        }
        herself = others.pop(handin.sender.number)
        handin.student = herself.student or (f"{name} {handin.sender.number}" if others else name)
        if handin.sender.platform == "Blackboard":  # its number is only the title of the assignment
            doubts += [_same_student(handin, other) for other in others.values()]
    return doubts


def _name_by_hand(handins: list[HandIn], assignments: list[str]) -> list[str]:
    """The folder comes first, then the name in the notebook, and then the file's name."""
    groups = defaultdict(list)
    for handin, folder in zip(handins, _own_folders(handins, assignments), strict=True):
        groups[folder, handin.assignment].append(handin)
    doubts = []
    for (folder, _), group in groups.items():
        signed = [_safe(handin.signed) for handin in group]
        written = [_name_in(handin.path.name, assignments) for handin in group]
        is_shared = all(signed) and len({name.casefold() for name in signed}) > 1
        for handin, in_cell, in_file in zip(group, signed, written, strict=True):
            if folder:
                handin.student = f"{folder} {in_cell}" if is_shared else folder
            else:
                handin.student = in_cell or in_file or _safe(handin.path.stem) or "unnamed"
        for a, b in combinations(range(len(group)), 2):
            has_one_name = group[a].student.casefold() == group[b].student.casefold()
            disagree = any(names[a].casefold() != names[b].casefold() for names in (signed, written))
            nameless = not folder and not ((signed[a] or written[a]) and (signed[b] or written[b]))
            is_crossed = (
                not folder and written[a] and written[a] == written[b] and not (signed[a] and signed[b])
            )
            if nameless or (disagree and (has_one_name or is_crossed)):
                doubts.append(_same_student(group[a], group[b]))
    return doubts


def _same_student(one: HandIn, other: HandIn) -> str:
    first, second = sorted([str(one.path), str(other.path)])
    return f"{first} and {second}: are these from one student, or from two?"


def _is_later(one: HandIn, other: HandIn) -> bool:
    """True only if some sign says so, and no sign of the same kind says the opposite."""
    if one.sender and other.sender and one.sender.attempt != other.sender.attempt:
        # The files of one attempt in Canvas have different numbers too. It calls a second upload "name-1".
        files = {re.sub(r"^.*_\d+_|(-\d+| ?\(\d+\))*\.\w+$", "", h.path.name) for h in (one, other)}
        is_known = bool(other.sender.attempt) and (one.sender.platform != "Canvas" or len(files) == 1)
        return is_known and one.sender.attempt > other.sender.attempt
    signs = set()
    if len({re.sub(_COPY_NUMBER, "", str(h.path)) for h in (one, other)}) == 1:
        copies = [[int(number) for number in re.findall(_COPY_NUMBER, str(h.path))] for h in (one, other)]
        signs.add(copies[0] > copies[1])
    if not (one.sender or other.sender) and abs(one.changed - other.changed) >= CLEARLY_LATER:
        signs.add(one.changed > other.changed)
    return signs == {True}


def last_of(handins: list[HandIn]) -> HandIn:
    """The one that is later than all others, or has the same cells as they do."""
    for handin in handins:
        if all(other.texts == handin.texts or _is_later(handin, other) for other in handins):
            return handin
    paths = " and ".join(sorted(str(handin.path) for handin in handins))
    raise InputError(f"{paths}: which of these is the last attempt?")


def _unreadable_later(handin: HandIn, refusals: list[Refusal], handins: list[HandIn]) -> list[str]:
    """A later attempt that holds no notebook at all may be the one that should count."""
    ours = handin.sender
    if not ours or ours.platform == "Canvas":
        return []
    readable = {other.sender for other in handins}
    doubts = []
    for path, cause in refusals:
        later = sender(path)
        is_hers = later and (later.name, later.number) == (ours.name, ours.number)
        if later and is_hers and later not in readable and later.attempt > ours.attempt:
            doubts.append(f"{path}: is a later attempt than {handin.path}, but {cause}; which one counts?")
    return doubts


def choose(
    handins: list[HandIn], refusals: list[Refusal], earlier: list[HandIn], assignments: list[str]
) -> tuple[list[HandIn], list[str]]:
    """The hand-ins to mark, and a line for each that a later one replaces. `earlier` were marked before."""
    doubts = _name_by_platform([handin for handin in handins if handin.sender], earlier)
    doubts += _name_by_hand([handin for handin in handins if not handin.sender], assignments)
    piles = defaultdict(list)
    for handin in handins:
        piles[handin.assignment, handin.student.casefold()].append(handin)
    marked = {(old.assignment, old.student.casefold()): old for old in earlier if old.sender}
    chosen = []
    replaced = []
    for key, pile in sorted(piles.items()):
        try:
            last = last_of(pile)
        except InputError as doubt:
            doubts.append(str(doubt))
            continue
        if key in marked and _is_later(marked[key], last):
            last = marked[key]
        doubts += _unreadable_later(last, refusals, handins)
        chosen.append(last)
        replaced += [f"{h.path}: {last.student} has a later file, {last.path}" for h in pile if h is not last]
    if doubts:
        cure = (
            "Nothing was marked. Unpack the hand-ins, and remove each file that should not count. "
            "Give each student whose name is in doubt a folder with her name. Then run this again."
        )
        raise InputError("\n".join([*dict.fromkeys(doubts), cure]))
    return chosen, replaced
