"""What the solver left out of the data or allowed for, in words."""

from collections.abc import Iterator, Sequence

from solver import Reconstruction

MOST_LISTED = 8
SLOW_ERRORS = {"drift": "a steady drift", "wander": "slow wander", "filtered": "filtered noise"}


def notes_on(found: Reconstruction, names: Sequence[str] | None) -> Iterator[str]:
    """A sentence for the slow errors, one for the spikes, and one for each of a camera's faults."""
    if sizes := [f"{SLOW_ERRORS[name]} of {size:.2g}" for name, size in found.slow_errors.items()]:
        yield f"Allowed for, as the RMS in one reading: {', '.join(sizes)}."
    if spikes := found.spikes:
        listed = ", ".join(
            f"{names[sensor] if names else f'sensor {sensor}'} at t = {time:.6g}"
            for sensor, time in spikes[:MOST_LISTED]
        )
        more = f", and {len(spikes) - MOST_LISTED} more" * (len(spikes) > MOST_LISTED)
        yield f"Left out as spikes: {listed}{more}."
    if count := found.camera_faults.get("stuck"):
        yield f"Left out as stuck, since they never change: {count} of the pixels."
    if count := found.camera_faults.get("saturated"):
        yield f"Left out while they are at the end of the camera's range: {count} of the pixels."
    if count := found.camera_faults.get("steps"):
        yield f"Taken out as the shutter's: jumps of all the pixels at once, {count} in all."
