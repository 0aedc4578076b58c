"""Bounds on what an upload can make the desk read and keep, applied before any view sees it."""

from collections.abc import Callable
from io import BytesIO
from typing import Any

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render

MB = 2**20
MOST_FILES = 10
# Every form names its attachments so.
FIELD = "uploads"
# Room for a file of market data, whose page has a lower limit of its own.
LEAST_CEILING = 64 * MB

Handler = Callable[[HttpRequest], HttpResponseBase]


def refuse_large_forms(get_response: Handler) -> Handler:
    """Goes by the declared length: Django reads no further than that."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if request.content_type == "multipart/form-data" and length.isdecimal() and int(length) > MB:
            ceiling = max(MOST_FILES * settings.DESK_ATTACHMENT_BYTES + MB, LEAST_CEILING)
            if not request.user.is_authenticated or int(length) > ceiling:
                return render(request, "413.html", {"most_mb": ceiling // MB}, status=413)
        return get_response(request)

    return middleware


class DropOversized(FileUploadHandler):
    """Stops keeping an attachment at the limit. The form then refuses it by name, and keeps what was typed."""

    def receive_data_chunk(self, raw_data: bytes, start: int) -> bytes | None:
        return None if self._is_over(start + len(raw_data)) else raw_data

    def file_complete(self, file_size: int) -> "UploadedFile[Any] | None":
        return UploadedFile(BytesIO(), self.file_name, size=file_size) if self._is_over(file_size) else None

    def _is_over(self, size: int) -> bool:
        return self.field_name == FIELD and size > settings.DESK_ATTACHMENT_BYTES
