//! Curve-search solvers for argmin.
