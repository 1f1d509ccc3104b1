"""What `update` and `new-term` tell the instructor."""

from collections import Counter
from collections.abc import Collection, Sequence

from marketlib import __version__
from marketlib.course.assignments import baseline, merging, terms
from marketlib.course.assignments.new_term import NewTerm
from marketlib.course.assignments.update import UPDATES, Plan, assignment_of
from marketlib.course.layout import Course
from marketlib.course.terminal import say, shown

# A folder with more files than this in a list is given by its name and their number.
_MANY = 6


def of_update(made: Plan, *, is_done: bool) -> None:
    is_changed = bool(made.added or made.replaced or made.removed)
    if not is_done:
        say("This is a dry run, and changes nothing.", "bold")
    if made.before.edition != __version__:
        say(f"From edition {made.before.edition} to {__version__}.", "bold")
    elif not is_changed:
        say(f"The folder is of the installed edition, {__version__}. No file needs replacing.")
    _list("New", made.added)
    _list("Replaced, since you had not edited them", made.replaced)
    _list("Removed, since the edition has dropped them", made.removed)
    if is_done and (made.replaced or made.removed):
        say(f"The earlier versions are in {shown(made.backups)}")
    _list("Changed in the edition, but you had deleted them, so they stay away", made.deleted)
    _list("Dropped by the edition, but kept since you have edited or use them", made.dropped)
    if made.held:
        say(
            f"Handed out, and so left as they are: {', '.join(made.held)}. `new-term` brings "
            "them up to date in the next term's folder."
        )
    _ask_to_merge(made)
    if is_done and is_changed and "CHANGELOG.md" in made.edition:
        say("CHANGELOG.md says what is new.")


def of_new_term(old: Course, made: NewTerm) -> None:
    new, files = made.course, made.files
    say(f"The course for {new.term} is in {shown(new.root)}", "bold")
    say(f"Copied {len(files.kept)} files, with the assignments {', '.join(new.assignments)}.")
    is_sure = baseline.UNKNOWN not in baseline.of(new).files.values()
    _list(f"Of those, your own or {'edited' if is_sure else 'perhaps edited'}", made.own)
    if made.caught_up:
        changed = (*made.caught_up.added, *made.caught_up.replaced, *made.caught_up.removed)
        _list("Brought up to the installed edition", sorted(set(map(assignment_of, changed))))
        _ask_to_merge(made.caught_up)
    _list("Left behind, as last term's", sorted(set(map(_place, files.students))))
    _list(
        "Left behind, since the course does not use them. Copy any that are yours",
        files.others,
        "yellow",
    )
    _list("Left behind, since they seem to name a student", files.naming, "yellow")
    _list("Copied, but they seem to name a student. Check them", files.to_check, "yellow")
    settings = new.exercises / "nbgrader_config.py"
    text = settings.read_text("utf-8", errors="replace") if settings.is_file() else ""
    if "db_url" in text or old.root.as_posix() in text.replace("\\\\", "/").replace("\\", "/"):
        say(f"{shown(settings)} may point at last term's gradebook or folder. Check it.", "yellow")
    if (old.root / ".git").exists():
        say("The git history stays behind too, since its course.toml may name students.")
    say("course.toml keeps your settings, but nothing about a student.")
    if old.options.get("due"):
        say("Its dates under [due] are commented out. Nobody is late until you set them.", "yellow")
    if earlier := {terms.handed_out_under(old, name) for name in old.assignments} - {old.term}:
        say(f"In the old folder, put the term's name back to '{min(earlier)}'.", "yellow")
    has_library = baseline.library_edition(new.root)
    say(f"Go there, and run commands as before: {'python3 run.py' if has_library else 'marketlib'}")
    if baseline.is_later(__version__, baseline.of(new).edition):
        say(f"Before you hand anything out, take in edition {__version__}: marketlib update")


def _ask_to_merge(made: Plan) -> None:
    needs = merging.needs(made)
    for name in made.deleted:
        for need in needs[name]:
            say(f"Without {name}, {need}.", "yellow")
    if not made.to_merge:
        return
    say("Yours stay, but the edition has another version. Compare:", "yellow")
    for name, copy in made.to_merge.items():
        say(f"  {name}  with  {copy.relative_to(made.course.root).as_posix()}")
        for need in needs[name]:
            say(f"      {need}", "yellow")
    if any(needs[name] for name in made.to_merge if not name.endswith(".yml")):
        say(
            "Until those pages are merged, the book has dead references, and `lab` and "
            "`assign --bundle` may refuse them. The quickest way is to make your edit again in "
            "the edition's version, and move that over yours.",
            "yellow",
        )
    say(f"When you have merged a file, or want none of its changes, delete its copy in {UPDATES}.")


def _list(title: str, names: Sequence[str], style: str | None = None) -> None:
    if names:
        say(f"{title}: {', '.join(_in_brief(names))}", style)


def _in_brief(names: Collection[str]) -> list[str]:
    """Every file in the course's top folder is named, since one may be anything."""

    def folder(name: str) -> str:
        parts = name.split("/")[:-1]
        return "/".join(parts[: 2 if name.startswith(("exercises/", "book/")) else 1])

    counts = Counter(map(folder, names))
    return list(
        dict.fromkeys(
            f"{folder(name)}/ ({count} files)"
            if folder(name) and (count := counts[folder(name)]) > _MANY
            else name
            for name in names
        )
    )


def _place(name: str) -> str:
    """The folder that stands for a file of the students', such as exercises/submitted/."""
    parts = name.split("/")
    depth = {"marks": 1, "workspace": 1, "exercises": 2, "hub": 2}.get(parts[0], len(parts))
    return "/".join(parts[:depth]) + "/" * (len(parts) > depth)
