"""Writing to a thread. Cases, disputes and waiver requests share these rules."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, Literal, TypeVar

from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet

from portal import clock, notices, trail
from portal.access import require_filer, require_staff
from portal.files import store
from portal.models import Carrier, Matter, Post, PostedFile, ThreadLine, TrailEntry, Upload, User
from portal.refusals import Refused

_Line = TypeVar("_Line", bound=ThreadLine)
_DOUBLE_CLICK = timedelta(seconds=30)
_MOST_FILES = 50
_ON_TRAIL = "thread: "


def side_of(user: User | None) -> Literal["company", "carrier", "timer"]:
    """The side for which a user acts. With no user, a timer does."""
    if user is None:
        return "timer"
    return "company" if user.is_staff else "carrier"


def require_party(user: User, carrier_id: int) -> None:
    """Let through only staff and the carrier's filers."""
    if not user.is_staff:
        require_filer(user, carrier_id)


def require_text(text: str, message: str = "Give the reason.") -> str:
    if not text.strip():
        raise Refused(message, field="text")
    return text


def just_written(lines: QuerySet[_Line], *, text: str, by: User, files: Sequence[Upload]) -> _Line | None:
    """The one of these lines that a second click would repeat."""
    line: Any = lines.filter(by=by, text=text, at__gte=clock.now() - _DOUBLE_CLICK).last()
    if line and {file.sha256 for file in files} == {file.sha256 for file in line.files.all()}:
        repeated: _Line = line
        return repeated
    return None


def keep_files(files: Sequence["File[Any]"], *, carrier: Carrier | None, by: User) -> list[Upload]:
    """Store the files of one post. If one is refused the post is too, so that trying again doubles none."""
    if len(files) > _MOST_FILES:
        raise Refused(f"Attach at most {_MOST_FILES} files. Put some into a zip archive.", field="attachments")
    refusals: list[Refused] = []
    kept = store.keep_each(files, refusals, carrier=carrier, by=by)
    if refusals:
        raise Refused(" ".join(map(str, refusals)) + " Nothing was sent: choose the files again.", field="attachments")
    return list({upload.sha256: upload for upload in kept}.values())


def move(
    matter: Matter,
    headline: str,
    *,
    by: User | None,
    text: str = "",
    files: Sequence[Upload] = (),
    at: datetime | None = None,
) -> Post:
    """Save a matter that has moved, and put where it now stands in its thread."""
    matter.save()
    facts = trail.as_stored(matter.facts)
    return _add(matter, Post(kind="move", headline=headline, by=by, text=text, facts=facts), files, at)


def alert(matter: Matter, headline: str, *, text: str, at: datetime) -> Post:
    """Add a line from a timer that only staff see."""
    return _add(matter, Post(kind="alert", headline=headline, text=text, is_private=True), (), at)


def write(matter: Matter, *, text: str, by: User, files: Sequence["File[Any]"] = (), private: bool = False) -> Post:
    """Send the other side a message, or add a note that only staff see."""
    carrier = matter.thread.carrier
    require_party(by, carrier.pk)
    if private:
        require_staff(by)
    require_text(text, "Write something first.")
    # A private file belongs to no carrier, so no carrier can download it.
    uploads = keep_files(files, carrier=None if private else carrier, by=by)
    kind, headline = ("note", "Private note") if private else ("message", "Message")
    with transaction.atomic():
        trail.lock(carrier)
        same_kind = Post.objects.filter(thread=matter.thread, kind=kind)
        if repeated := just_written(same_kind, text=text, by=by, files=uploads):
            return repeated
        post = _add(matter, Post(kind=kind, headline=headline, by=by, text=text, is_private=private), uploads, None)
        announce(matter, post)
        return post


def _add(matter: Matter, post: Post, files: Sequence[Upload], at: datetime | None) -> Post:
    post.thread, post.at, post.side = matter.thread, at or clock.now(), side_of(post.by)
    post.trail_entry = trail.record(
        _ON_TRAIL + post.kind, matter, carrier=matter.thread.carrier, by=post.by, **_hashed_facts(post, files)
    )
    post.save()
    PostedFile.objects.bulk_create(PostedFile(post=post, upload=upload) for upload in files)
    return post


def _hashed_facts(post: Post, files: Iterable[Upload]) -> dict[str, object]:
    facts = {
        **post.facts,
        "at": post.at.astimezone(UTC),
        "headline": post.headline,
        "text": post.text,
        "private": post.is_private or None,
        "files": sorted(f"{upload.sha256} {upload.name}" for upload in files),
    }
    return {name: value for name, value in facts.items() if value not in (None, "", [])}


def announce(matter: Matter, post: Post, *, next_step: str = "", to_carrier_too: bool = False) -> None:
    """Tell of a post each side that did not write it and may read it."""
    recipients: list[Carrier | Iterable[User]] = []
    if post.side != "company" and (post.by or post.is_private):
        recipients.append(notices.staff())
    if not post.is_private and (post.side != "carrier" or to_carrier_too):
        recipients.append(matter.thread.carrier)
    link = matter.get_absolute_url()
    for to in recipients:
        notices.send("thread_post", to=to, key=str(post.pk), link=link, matter=matter, post=post, next_step=next_step)


def timeline(matter: Matter, reader: User) -> QuerySet[Post]:
    """The posts that a user may read, newest first."""
    posts = Post.objects.filter(thread=matter.thread).select_related("by").prefetch_related("files").reverse()
    return posts if reader.is_staff else posts.filter(is_private=False)


def problems() -> Iterator[str]:
    """For `verify_trail`: each post says what the trail says."""
    for post in Post.objects.select_related("trail_entry").prefetch_related("files").iterator(500):
        if trail.as_stored(_hashed_facts(post, post.files.all())) != post.trail_entry.details:
            yield f"{post.trail_entry.subject}: post {post.pk} differs from trail entry {post.trail_entry.position}."
    on_trail = TrailEntry.objects.filter(action__startswith=_ON_TRAIL)
    for orphan in on_trail.exclude(pk__in=Post.objects.values("trail_entry")):
        yield f"{orphan} ({orphan.action}) is missing from its thread."


def problems_of(matters: QuerySet[Any]) -> Iterator[str]:
    """For `verify_trail`: each of these matters stands where its thread's last move left it."""
    last_moves = dict(Post.objects.filter(kind="move").order_by("pk").values_list("thread", "facts"))
    for matter in matters.iterator(500):
        if trail.as_stored(matter.facts) != last_moves.get(matter.thread_id):
            yield f"{matter} differs from the last move in its thread."
