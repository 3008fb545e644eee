"""The public surface: names, signatures, flags and output keys.

tests/data/public.txt lists it. A line may be added there, but one that was released must stay.
To write the file anew, run this one as a script.
"""

import contextlib
import importlib
import inspect
import io
import re
import subprocess
import sys
from pathlib import Path

import fourfold as ff
import fourfold_diagnostic
import fourfold_paired
import fourfold_rates
import fourfold_staged
import fourfold_stratified
from fourfold import hookspecs
from fourfold.cli import main

PATH = Path(__file__).parents[1] / "data" / "public.txt"
MODULES = (
    ff,
    ff.points,
    ff.plot,
    ff.testing,
    fourfold_paired,
    fourfold_rates,
    fourfold_stratified,
    fourfold_staged,
    fourfold_diagnostic,
)
COMMANDS = [
    "list",
    "describe wilson",
    "describe boschloo RD",
    "describe OR",
    "describe multinomial",
    "analyse 7/34 1/34",
    "interval RD 7/34 1/34 --method mee --alternative less",
    "evaluate mee RD --n 3",
    "compare RD --n 3 --method mee",
    "worst-case mee RD --n 3",
    "test fisher OR 7/34 1/34",
    "power mee RD --n 3 --at p1=0.9 p2=0.1",
    "plan mee RD --at p1=0.9 p2=0.1 --power 0.8",
    "detectable mee RD --n 9 --at p2=0.1 --power 0.8",
    "sample-size arcsine p --null 0.1 --true 0.2 --evidence 5",
    "check wald p",
    "outcomes RD --n 1",
]
HOMES = {
    "data": "Count Table",
    "definitions": "Estimand HypothesisTest Method Scheme method",
    "structure": "Factor Mixture Product",
    "inference": "HypothesisResult Interval hypothesis_test interval sample_size",
    "registry": "estimands get_estimand get_method get_scheme methods register schemes unregister",
    "files.reader": "read_tables",
    "files.studies": "Studies",
    "evaluation.calibration": "CalibratedMethod calibrate",
    "evaluation.comparison": "Comparison ComparisonRow compare",
    "evaluation.design": "outcomes",
    "evaluation.evaluate": "evaluate",
    "evaluation.results": "Bin Evaluation Summary",
    "evaluation.worst": "WorstCase worst_case",
}


def signature(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return ""
    plain = [
        each.replace(
            annotation=each.empty,
            default=each.default
            if isinstance(each.default, str | float | int | None) or each.default is each.empty
            else ...,
        )
        for each in parameters
    ]
    return str(inspect.Signature(plain)).replace("Ellipsis", "...")


def output(line):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(line.split())
    return out.getvalue()


def surface():
    for module in MODULES:
        for name in module.__all__:
            value, where = getattr(module, name), f"{module.__name__}.{name}"
            yield where + (
                signature(value) if inspect.isfunction(value) or inspect.isclass(value) else ""
            )
            for member in dir(value) if inspect.isclass(value) else ():
                if not member.startswith("_") and not hasattr(Exception, member):
                    found = getattr(value, member)
                    yield f"{where}.{member}" + (
                        signature(found)
                        if inspect.isfunction(found) or inspect.ismethod(found)
                        else ""
                    )
    yield from (f"hook {name}" for name in dir(hookspecs) if name.startswith("fourfold_"))
    for record in (*ff.estimands(), *ff.schemes(), *ff.methods(), *ff.hypothesis_tests()):
        yield " ".join([repr(record), *record.aliases, *getattr(record, "defaults", ())])
    for command in dict.fromkeys(line.split()[0] for line in COMMANDS):
        flags = re.findall(
            r"(?<![\w-])--[a-z-]+", output(f"{command} --help").partition("examples:")[0]
        )
        yield f"{command} flags: {' '.join(sorted(set(flags)))}"
    for line in COMMANDS:
        yield f"{line}: {output(f'{line} --format csv').splitlines()[0]}"


def test_the_surface_is_the_one_on_record():
    assert list(surface()) == PATH.read_text("utf-8").splitlines()


def test_the_modules_that_held_public_names_still_offer_them():
    for module, names in HOMES.items():
        for name in names.split():
            assert getattr(importlib.import_module(f"fourfold.{module}"), name) is getattr(ff, name)


def test_those_modules_need_no_import_of_their_own():
    for module in (each for each in HOMES if "." not in each):
        subprocess.run([sys.executable, "-c", f"import fourfold; fourfold.{module}"], check=True)


if __name__ == "__main__":
    PATH.write_text("".join(f"{line}\n" for line in surface()), "utf-8")
