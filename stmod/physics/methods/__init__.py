"""One module for each way of joining the fields at the interface."""

from . import chandezon, rayleigh, surface_current, thin_sheet

METHODS = {
    module.METHOD.name: module.METHOD
    for module in (rayleigh, chandezon, surface_current, thin_sheet)
}
BY_CODE = {method.code: method for method in METHODS.values()}
