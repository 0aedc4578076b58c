"""Take files in and hand them back. The caller decides who may do either."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from io import BytesIO
from typing import Any

from django import forms
from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404

from desk.action import Action
from desk.attachments import hooks
from desk.attachments.limits import MOST_FILES
from desk.attachments.models import Attachment
from desk.core.errors import Refused


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = _FilesInput

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(required=False, max_length=200, help_text=f"Up to {_limit()} each.", **kwargs)

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile[bytes]]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or []]


def attach(
    act: Action, about: str, files: Iterable[UploadedFile[bytes]], shown_to: Iterable[str] = ()
) -> None:
    files = list(files)
    if len(files) > MOST_FILES:
        raise Refused(f"Attach at most {MOST_FILES} files at a time.", field="uploads")
    for file in files:
        name = "".join(c for c in file.name or "" if c.isprintable()) or "attachment"
        if (file.size or 0) > settings.DESK_ATTACHMENT_BYTES:
            raise Refused(f"{name} is larger than {_limit()}.", field="uploads")
        content = sent = file.read()
        for scrub in hooks.SCRUBBERS:
            content = scrub(content)
        digest = hashlib.sha256(content).hexdigest()
        kept = Attachment.objects.create(
            about=about, added_at=act.now, name=name, size=len(content), sha256=digest, content=content
        )
        data = {"attachment": kept.pk, "sha256": digest}
        words = f"Attached {name}."
        if content != sent:
            data["sha256_as_sent"] = hashlib.sha256(sent).hexdigest()
            words += " Only its messages were kept, without logon details."
        act.log("attachment.added", about, words, shown_to=shown_to, data=data)
        hooks.attached(act, kept)


def attached_to(about: str) -> QuerySet[Attachment]:
    return Attachment.objects.filter(about=about).defer("content")


def download(about: str, pk: int) -> FileResponse:
    """Always as opaque bytes to save: a browser never renders what a user uploaded."""
    kept = get_object_or_404(Attachment, about=about, pk=pk)
    return FileResponse(
        BytesIO(kept.content), as_attachment=True, filename=kept.name, content_type="application/octet-stream"
    )


def _limit() -> str:
    return f"{settings.DESK_ATTACHMENT_BYTES / 1024 / 1024:g} MB"
