"""Read a panel that the config names, and say in words what it is."""

from pathlib import Path

import numpy as np

from tensorfe.inputs.balance import complete_block
from tensorfe.inputs.columns import numeric
from tensorfe.inputs.files.reading import read_table
from tensorfe.panel import Panel
from tensorfe.replication.estimates.records import PanelSpec


def load_panel(spec: PanelSpec) -> tuple[Panel, str]:
    """Read a user's panel, and give it with a caption's sentence on what it was built from."""
    regressors, instruments, logged = (
        [names] if isinstance(names, str) else names
        for names in (spec["x"], spec.get("instruments", []), spec.get("log", []))
    )
    values = list(dict.fromkeys([spec["y"], *regressors, *instruments]))
    if stray := [name for name in logged if name not in values]:
        raise ValueError(f"log names {stray}, which are not among y, x and instruments.")
    weights = [spec["weights"]] if "weights" in spec else []
    columns = list(dict.fromkeys([*spec["index"], *values, *weights]))
    frame = read_table(spec["file"], columns, **spec.get("read", {}))
    renamed = {name: f"log {name}" if name in logged else name for name in values}
    with np.errstate(divide="ignore", invalid="ignore"):  # Panel counts them
        for name in logged:
            frame[renamed[name]] = np.log(numeric(frame, name))
    note = ""
    if spec.get("complete_block"):
        block = complete_block(frame, spec["index"], values=[*renamed.values(), *weights])
        frame, note = block.frame, f"{block}."
    x, z = ([renamed[name] for name in names] for names in (regressors, instruments))
    name, y, missing = Path(spec["file"]).name, renamed[spec["y"]], spec.get("missing", "drop")
    try:
        panel = Panel.from_frame(
            frame, y, x, spec["index"], z, weights=spec.get("weights"), missing=missing
        )
    except ValueError as error:
        message = f"{name}: {error}"
        if missing == "raise":
            message += " In a config, missing cells need `missing: drop` or `complete_block: true`."
        raise ValueError(message) from None
    basis = f"Built from {name}, not the paper's data: {_extent(panel, spec.get('weights'))} {note}"
    return panel, basis.strip()


def _extent(panel: Panel, weights: str | None) -> str:
    """A caption's sentences on the panel's shape, holes, weights and dropped rows."""
    text = " × ".join(f"{n} {name}" for n, name in zip(panel.shape, panel.index, strict=True))
    if panel.nobs < panel.y.size:
        text += f", with {panel.nobs:,} of the {panel.y.size:,} cells observed"
    text += f", weighted by {weights}." if weights else "."
    if panel.rows_dropped:
        cause = "NaN or infinity, such as the log of zero"
        if weights:
            cause += ", or a weight of zero"
        text += f" Rows dropped for {cause}: {panel.rows_dropped:,}."
    return text


def effects_text(within: bool) -> str:
    """Say what `estimation.within` was. This sentence ends every dataset's basis."""
    how = "removed" if within else "left in"
    return f"Factors and proxies are estimated with the additive effects {how}."
