from typing import Any

from tqdm import tqdm


def progress_bar(total: int | None, unit: str, wanted: bool) -> Any:
    """It shows on a terminal's standard error, and only once the work has taken a second."""
    return tqdm(
        total=total, unit=f" {unit}", unit_scale=True, delay=1, leave=False, disable=None if wanted else True
    )
