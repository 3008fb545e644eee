"""What the readers of studies and of subjects share: the check of strata, and the row count."""

from fourfold import registry
from fourfold.data import contract
from fourfold.errors import InputError


def require_strata(kind: type, strata: str | None, *, needed: bool) -> None:
    stratified = contract.declared(kind).stratified
    if strata is not None and not stratified:
        names = [e.name for e in registry.estimands() if contract.declared(e.data).stratified]
        raise InputError(
            f"--strata is for a stratified estimand ({', '.join(names) or 'none is installed'}); "
            "for a result for each value, give --by"
        )
    if strata is None and stratified and needed:
        raise InputError("a stratified estimand needs --strata, to name the column of the strata")


def account(read: int, filtered: int, missing: int) -> str:
    counted, rows = read - filtered - missing, "1 row" if read == 1 else f"{read:,} rows"
    return f"{rows} read: {filtered:,} filtered out, {missing:,} missing, {counted:,} counted"
