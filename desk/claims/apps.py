from django.apps import AppConfig


class ClaimsConfig(AppConfig):
    name = "desk.claims"

    def ready(self) -> None:
        from desk.cases import extensions
        from desk.claims import panels, queries, timers
        from desk.claims.operations.filing import open_windows, open_windows_once_known
        from desk.deadlines.kinds import register
        from desk.market.hooks import trades_loaded

        register(*timers.KINDS)
        extensions.ruled.connect(open_windows)
        trades_loaded.connect(open_windows_once_known)
        extensions.CASE_PANELS.append(panels.on_case)
        extensions.HOME_PANELS.append(panels.on_home)
        extensions.TIMELINE_KEYS.append(queries.timeline_keys)
