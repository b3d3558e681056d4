"""The solver's warnings in words: in the request's own keys and units, and its sensors' names."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from heatback.schema.request import Request
from heatback.schema.units import ResultUnits, with_unit
from solver import Caveat

_MOST_NAMED = 8
_CAPACITIES = {"heat_capacity": "the heat capacity", "diffusivity": "the diffusivity"}


@dataclass(frozen=True)
class Messages:
    request: Request
    units: ResultUnits
    names: Sequence[str] | None
    is_film: bool

    def __call__(self, warning: Caveat) -> str:
        words: Callable[[Caveat], str] = getattr(self, f"_{warning.code.replace('-', '_')}")
        if "missed" not in warning.figures or warning.code in ("inexact-p", "unresolved"):
            return words(warning)
        return (
            f"The model misses the data by {warning.figures['missed']:.1%} of the signal, which is "
            f"more than their noise accounts for. {words(warning)}"
        )

    def _misfit(self, warning: Caveat) -> str:
        figures, unit = warning.figures, self.units.value
        place = ", ".join(f"{axis} = {figures[axis]:.3g}" for axis in "xyz" if axis in figures)
        who = f"the film near {with_unit(place, self.units.length)}" if place else self._of(warning)
        where = f"The worst is {who}"
        if miss := figures.get("miss"):
            size, side = with_unit(f"{abs(miss):.2g}", unit), "above" if miss > 0 else "below"
            when = self._time(figures["time"], 4)
            where += f", which reads {size} {side} the model at about t = {when}"
        if "spare_records" in figures:
            return (
                f"{where}. With no more records than unknown histories, the data cannot tell why. "
                "Check the start, the sign of each guess and the sensors' positions, or add a "
                "sensor."
            )
        return (
            f"{where}. No one cause accounts for it. Check {self._capacity}, the faces' "
            f"conditions and {'the view' if self.is_film else 'the positions'}, and treat the "
            "answer as a rough estimate."
        )

    def _wrong_c(self, warning: Caveat) -> str:
        factor = warning.figures.get("capacity_factor") or 1 / warning.figures["diffusivity_factor"]
        factor = factor if self.request.equation.diffusivity is None else 1 / factor
        units = (
            "the size of the view and the frame rate"
            if self.is_film
            else "the units of time and length"
        )
        return (
            f"The data fit with {self._capacity} about {factor:.3g} times as large. Check it and "
            f"{units}, or make it an unknown."
        )

    def _heat_loss(self, warning: Caveat) -> str:
        rate, ambient = warning.figures["rate"], f"{warning.figures['ambient']:.4g}"
        # A camera's drift hides the ambient.
        towards = f" towards {with_unit(ambient, self.units.value)}" * (not self.is_film)
        return (
            f"The data fit with {'more' if rate > 0 else 'less'} loss of heat{towards}, by a rate "
            f"of {abs(rate):.2g} per {self.units.time or 'unit of time'}. Add that loss to the "
            f"{self._source}, as an unknown."
        )

    def _uneven_material(self, warning: Caveat) -> str:
        axis = "xyz"[int(warning.figures["axis"])]
        return (
            "The material is likely uneven: the data fit with a conductivity that varies by a "
            f"factor of {warning.figures['ratio']:.2g}, mostly along {axis}. State its layers, or "
            f"make it an unknown over {axis}."
        )

    def _flux_sign(self, warning: Caveat) -> str:
        whose = f"the fluxes of {self._of(warning)}" if warning.sensors else "the fluxes"
        remedy = "Give the other direction for them."
        if getattr(self.request.data, "heat_fluxes", None) is None:
            remedy = "A normal derivative is taken outward, so it is negative where heat leaves."
        return f"The data fit when the sign of {whose} is flipped. {remedy}"

    def _bad_sensor(self, warning: Caveat) -> str:
        size = with_unit(f"{warning.figures['size']:.2g}", self.units.value)
        if "time" in warning.figures:
            size += f", and most at t = {self._time(warning.figures['time'], 4)}"
        return (
            f"The readings of {self._of(warning)} disagree with the others, by about {size}. Check "
            "the position, calibration and wiring. Leave them out, or allow for an offset."
        )

    def _inexact_p(self, warning: Caveat) -> str:
        return (
            f"Run forward, this p misses the data by {warning.figures['missed']:.1%} of the "
            "signal, although the equation can explain them. Trust its shapes more than its "
            "heights. The refined method with a smooth prior, its automatic weight and no bounds "
            "fits them more closely."
        )

    def _free_start(self, warning: Caveat) -> str:
        level = with_unit(f"{warning.figures['level']:.5g}", self.units.value)
        return (
            f"The first readings are all near {level}, and the start was left free, so it can "
            "stand in for the drive and hide or bend the unknowns. If the body began at rest, "
            "give that as its initial state."
        )

    def _unresolved(self, warning: Caveat) -> str:
        domain = self.request.domain
        finer = "Double the nodes along each axis"
        if domain.mesh or domain.outline is not None:
            finer = "Halve the mesh's spacing"
        if "error" in warning.figures:
            return (
                f"The model's own error, {warning.figures['error']:.2%} of the signal, limits this "
                "answer, and the uncertainties take it in. It is no fault of the equation or the "
                f"{'camera' if self.is_film else 'sensors'}. {finer}, or use a shorter window."
            )
        if "missed" in warning.figures:
            return (
                f"This p misses the film by {warning.figures['missed']:.1%} of the signal. The "
                "likely cause is the method: the equation is far from a linear one that varies "
                "only with depth. Film each material on its own, with open faces where the body "
                "goes on, or give some pixels as points and values."
            )
        return (
            "The model's own error is unknown, since a stricter model could not be run from this "
            f"p. Treat the result as a rough estimate. {finer}, or use a shorter window."
        )

    def _unknown_unseen(self, warning: Caveat) -> str:
        return (
            f"The data say little about {warning.unknowns[0]}, so its value is mostly the guess. "
            "Record for longer, add a sensor where it acts, or give it a known value."
        )

    def _unknowns_confounded(self, warning: Caveat) -> str:
        return (
            f"The data cannot tell {' from '.join(warning.unknowns)}: a change in one is made up "
            "for by the other, so their values come mostly from the guesses. Give one of them a "
            "known value, or add a sensor."
        )

    def _forecast_missed(self, warning: Caveat) -> str:
        return (
            f"The forecast misses its readings by {warning.figures['misfit']:.2g} times the band. "
            "Either this run is not as stated, or the equation lacks something that the fitted "
            "runs hardly show, such as a dependence on u. Their unknowns may then be off too."
        )

    def _wrong_sign(self, warning: Caveat) -> str:
        return (
            f"In {warning.figures['share']:.0%} of the map {warning.unknowns[0]}, the film calls "
            "for the other sign than that of its guess, and the map is cut off at 0 there. Check "
            "the guess and any ambient, or leave the guess out."
        )

    def _wrong_start(self, warning: Caveat) -> str:
        size = with_unit(f"{warning.figures['size']:.3g}", self.units.value)
        return (
            f"The first frame is {size} from the stated start, which was taken for the camera's "
            "offset. Check the start and the film's unit, or leave the start free."
        )

    def _blow_up(self, _: Caveat) -> str:
        return (
            "Run forward from this p, the equation blows up, so p cannot be right and its fit to "
            f"the data is unknown. Check the {self._source}, and try the refined method with its "
            "default settings."
        )

    def _sampling_too_slow(self, warning: Caveat) -> str:
        return (
            "The sampling is too slow: the first readings are "
            f"{self._time(warning.figures['gap'], 3)} apart, and the detail of p fades sooner "
            "than that. Only its broad shape can be trusted. Sample at least every "
            f"{self._time(warning.figures['wanted'], 2)} at the start."
        )

    def _record_too_short(self, warning: Caveat) -> str:
        return (
            f"The record is too short: in {self._time(warning.figures['duration'], 3)}, heat from "
            "the far parts of the body has not reached a sensor, so p is a guess there. Record "
            f"for at least {self._time(warning.figures['wanted'], 2)}."
        )

    def _not_converged(self, warning: Caveat) -> str:
        if not warning.figures:
            return f"No iteration was run, so p takes no account of the {self._source}."
        return (
            f"The iteration had not settled when it stopped: its last step was "
            f"{warning.figures['step']:.0%} of the answer's variation. Allow more iterations, or "
            "check that the equation suits the data."
        )

    def _unused_sensors(self, warning: Caveat) -> str:
        return (
            f"The readings of {self._of(warning)} were not used: they are from inside the body, "
            "have long gaps, or repeat what is known of their face. The method refined uses them "
            "all."
        )

    def _interpolated_boundary(self, warning: Caveat) -> str:
        return (
            "The boundary data were interpolated from sensors up to "
            f"{warning.figures['cells']:.0f} cells away, which can put false detail near the "
            "faces. The method refined fits at the sensors."
        )

    def _narrow_peak(self, warning: Caveat) -> str:
        width = with_unit(f"{warning.figures['width']:.2g}", self.units.length)
        return (
            f"The strongest spot is no wider than the {width} to which this method blurs a point. "
            "The true one may be narrower and far higher than the uncertainty allows. The method "
            "refined is sharper."
        )

    def _too_many_terms(self, warning: Caveat) -> str:
        return (
            "{samples} evenly spaced samples resolve about {resolved} time terms, and {terms} were "
            "used. The rest come from interpolation, and may show as false detail."
        ).format(**warning.figures)

    def _of(self, warning: Caveat) -> str:
        """The sensors that the warning is about."""
        some, rest = warning.sensors[:_MOST_NAMED], len(warning.sensors) - _MOST_NAMED
        listed = ", ".join(repr(self.names[i]) if self.names else str(i) for i in some)
        return f"sensor{'s' * (len(some) > 1)} {listed}{f' and {rest} more' * (rest > 0)}"

    def _time(self, time: float, digits: int) -> str:
        return with_unit(f"{time:.{digits}g}", self.units.time)

    @property
    def _capacity(self) -> str:
        given = dict(self.request.equation)
        return next((words for key, words in _CAPACITIES.items() if given[key] is not None), "c")

    @property
    def _source(self) -> str:
        given = dict(self.request.equation)
        return next((key for key in ("heating", "reaction") if given[key] is not None), "term q")
