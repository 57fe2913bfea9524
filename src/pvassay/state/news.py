"""The findings that call for attention. A run announces those that the last one did not have."""

from pvassay.store import tables
from pvassay.store.runs import News
from pvassay.study import Study


def findings(study: Study) -> list[News]:
    verdicts, lots, modules, files = tables.several(
        study, "panel_verdicts", "fusion_nameplate", "step_modules", "files"
    )
    damaged = modules[(modules.pattern == "damage") & modules.ongoing.fillna(True)]
    return [
        *(
            News(
                "significant-effect",
                row.term,
                f"{row.term} has a significant effect: {row.estimate:+.3g} in {row.year} "
                f"({row.joint_low:+.3g} to {row.joint_high:+.3g}).",
            )
            for row in verdicts[verdicts.significant].itertuples()
        ),
        *(
            News(
                "lot-below-nameplate",
                row.lot,
                f"Lot {row.lot} is {-row.deviation_pct:.1f} % below its nameplate of {row.nameplate:g} W "
                f"({row.combined_low:+.1f} to {row.combined_high:+.1f} %).",
            )
            for row in lots[lots.verdict == "below"].itertuples()
        ),
        *(
            News("lasting-steps", row.module, f"Module {row.module} has lasting steps. {row.reason}")
            for row in damaged.itertuples()
        ),
        *(
            News("file-refused", row.file, f"Refused: {refusal(row.file, row.message)}")
            for row in files[files.status == "refused"].itertuples()
        ),
    ]


def refusal(file: str, reason: str) -> str:
    """A refused file's reason, naming the file once."""
    return reason if file in reason else f"{file}: {reason}"
