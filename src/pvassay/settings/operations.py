"""[schedule] and [execution]."""

from datetime import datetime
from zoneinfo import available_timezones

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator

from pvassay.settings.section import Section


class ScheduleSettings(Section):
    """When `pvassay serve` runs the study."""

    cron: str = Field("0 2 * * *", description="Minute, hour, day, month and weekday of the scheduled run.")
    timezone: str = Field("UTC", description='The time zone of `cron`, such as "Europe/Berlin".')

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str) -> str:
        try:
            if cron not in ("@hourly", "@daily", "@weekly", "@monthly", "@yearly"):
                CronSim(" ".join(cron.split()[:5]), datetime.min)  # A sixth field is Prefect's seconds.
        except CronSimError as error:
            raise ValueError(
                f'{cron!r} is not a cron expression ({str(error).lower()}); "0 2 * * *" means daily at 02:00'
            ) from None
        return cron

    @field_validator("timezone")
    @classmethod
    def _is_time_zone(cls, name: str) -> str:
        if name not in available_timezones():
            raise ValueError(f'{name!r} is not a time zone; use a name such as "Europe/Berlin" or "UTC"')
        return name


class ExecutionSettings(Section):
    """Where the work runs and how patient it is."""

    dask: str | None = Field(
        None,
        pattern=r"^(local|(tcp|tls)://.+)$",
        description='Read and tag I-V files on Dask: "local", or a scheduler\'s address, "tcp://host:8786".',
        examples=["local"],
    )
    curves_per_task: int = Field(
        250_000, ge=1, description="A larger I-V file is tagged in parts of this many curves."
    )
    retry_delays: tuple[float, ...] = Field(
        (1, 3, 9), description="Seconds to wait before each new try after a lock or an I/O error."
    )
    settle_seconds: float = Field(
        2, ge=0, description="A file that changes within this time is still being copied, and waits."
    )
