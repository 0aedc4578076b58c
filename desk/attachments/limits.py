"""Bounds on what an upload can make the desk read and keep, applied before any view sees it."""

from io import BytesIO
from typing import Any

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

MB = 2**20
MOST_FILES = 10
# Every form names its attachments so.
FIELD = "uploads"


class RefuseLargeForms(MiddlewareMixin):
    """Listed before the CSRF check, which reads the body. Django reads no further than the declared length."""

    def process_view(self, request: HttpRequest, view: object, *_: Any) -> HttpResponseBase | None:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if request.content_type != "multipart/form-data" or not length.isdecimal() or int(length) <= MB:
            return None
        ceiling = MOST_FILES * settings.DESK_ATTACHMENT_BYTES + MB
        # The pages that take market data put off the CSRF check to apply limits of their own.
        fits = int(length) <= ceiling or getattr(view, "csrf_exempt", False)
        if fits and request.user.is_authenticated:
            return None
        return render(request, "413.html", {"most_mb": ceiling // MB}, status=413)


class DropOversized(FileUploadHandler):
    """Stops keeping an attachment at the limit. The form then refuses it by name, and keeps what was typed."""

    def receive_data_chunk(self, raw_data: bytes, start: int) -> bytes | None:
        return None if self._is_over(start + len(raw_data)) else raw_data

    def file_complete(self, file_size: int) -> "UploadedFile[Any] | None":
        return UploadedFile(BytesIO(), self.file_name, size=file_size) if self._is_over(file_size) else None

    def _is_over(self, size: int) -> bool:
        return self.field_name == FIELD and size > settings.DESK_ATTACHMENT_BYTES
