# cython: boundscheck=False, wraparound=False
"""Turns the rows that `Market` is given into compressed sparse rows of item numbers.

Each label costs a lookup in a dict, which NumPy cannot vectorize, so the loop is compiled.
"""

from cpython cimport array
from cpython.dict cimport PyDict_GetItemWithError
from cpython.ref cimport PyObject
from libc.math cimport floor

import array
from collections.abc import Mapping

from itempricing._market.errors import InputError


cdef inline int push(array.array target, long long number) except -1:
    """Append to an array of 64-bit integers, without making a Python object."""
    cdef Py_ssize_t size = len(target)
    array.resize_smart(target, size + 1)
    target.data.as_longlongs[size] = number
    return 0


cdef double to_number(object given, str what, Py_ssize_t row) except? -1:
    try:
        return float(given)
    except OverflowError:
        raise InputError(f"overflow: the {what} is too large", row) from None
    except (TypeError, ValueError):
        raise InputError(f"the {what} {given!r} is not a number", row) from None


cdef long long to_whole(object given, str what, Py_ssize_t row) except? -1:
    cdef double number = to_number(given, what, row)
    if number != floor(number):
        raise InputError(f"the {what} {given!r} is not a whole number", row)
    if abs(number) >= 9007199254740992.0:  # From 2**53 on, a double skips whole numbers.
        raise InputError(f"overflow: the {what} {given!r} is too large", row)
    return <long long>number


cdef Py_ssize_t position(dict index, object label, bint closed, Py_ssize_t row) except -1:
    """The label's number. A new label gets the next one, or is refused if the index is closed."""
    cdef PyObject* found
    try:
        found = PyDict_GetItemWithError(index, label)
    except TypeError:
        raise InputError(f"the item {label!r} is not hashable", row) from None
    if found is not NULL:
        return <object>found
    if closed:
        raise InputError(f"the item {label!r} is not among the market's items", row)
    if label is None or (isinstance(label, float) and label != label):
        raise InputError("an item's label is missing", row)
    index[label] = len(index)
    return len(index) - 1


cdef list in_fixed_order(object labels):
    """Sort a set. One of strings has another order in each process, which would change results."""
    try:
        return sorted(labels)
    except TypeError:
        return sorted(labels, key=repr)


def index_customers(customers, dict index, bint closed):
    """Number the labels of (bundle, value[, count]) rows, adding new ones to `index` unless closed.

    Returns starts, items, quantities (empty if all are 1), values and counts.
    """
    cdef array.array starts = array.array("q", [0])
    cdef array.array items = array.array("q")
    cdef array.array quantities = array.array("q")
    cdef array.array counts = array.array("q")
    cdef array.array values = array.array("d")
    cdef Py_ssize_t row = 0
    cdef tuple fields
    for customer in customers:
        try:
            fields = () if isinstance(customer, (str, bytes, dict, set)) else tuple(customer)
        except TypeError:
            fields = ()
        if not 2 <= len(fields) <= 3:
            raise InputError("expected (bundle, value) or (bundle, value, count)", row)
        bundle = fields[0]
        if isinstance(bundle, (set, frozenset)):
            bundle = in_fixed_order(bundle)
        # Lists and tuples are tested first, because the test for a Mapping is slow.
        if type(bundle) is list or type(bundle) is tuple or not isinstance(bundle, Mapping):
            if isinstance(bundle, (str, bytes)) or not hasattr(bundle, "__iter__"):
                raise InputError(f"a bundle is a collection of items: write [{bundle!r}]", row)
            for label in bundle:
                push(items, position(index, label, closed, row))
        else:
            # Quantities are stored only once a mapping appears, so the earlier ones are filled in.
            while len(quantities) < len(items):
                push(quantities, 1)
            for label, quantity in bundle.items():
                push(items, position(index, label, closed, row))
                push(quantities, to_whole(quantity, "quantity", row))
        push(starts, len(items))
        array.resize_smart(values, row + 1)
        values.data.as_doubles[row] = to_number(fields[1], "value", row)
        push(counts, to_whole(fields[2], "count", row) if len(fields) == 3 else 1)
        row += 1
    while 0 < len(quantities) < len(items):
        push(quantities, 1)
    return starts, items, quantities, values, counts
