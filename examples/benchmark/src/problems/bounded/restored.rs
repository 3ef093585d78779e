//! Problems of the unconstrained catalogue, with the bounds that it ignores.

use super::{FREE, NON_NEGATIVE, Range, at_least, cutest};
use crate::problems::cutest::{fixed, sized};
use crate::problems::{Instance, Problem};

pub(super) const PROBLEMS: &[Problem] = &[
    cutest("BDEXP", || sized("BDEXP", 1000).within(|_| NON_NEGATIVE)),
    cutest("BIGGSB1", || last_free(sized("BIGGSB1", 1000), (0.0, 0.9))),
    cutest("BQPGABIM", || gauss("BQPGABIM", &[1, 15, 42, 50])),
    cutest("BQPGASIM", || gauss("BQPGASIM", &[])),
    cutest("CHARDIS0", || {
        sized("CHARDIS0", 50).within(|_| (-10.0, 10.0))
    }),
    cutest("DECONVB", || {
        // The signal comes first, and then the kernel.
        fixed("DECONVB").within(|i| if i < 40 { NON_NEGATIVE } else { (0.0, 3.0) })
    }),
    cutest("GENROSEB", || sized("GENROSE", 500).within(|_| (0.2, 0.5))),
    cutest("HADAMALS", || sized("HADAMALS", 20).within(|_| (-1.0, 1.0))),
    cutest("HATFLDC", || last_free(fixed("HATFLDC"), (0.0, 10.0))),
    cutest("LINVERSE", || {
        // The factor's diagonal is positive.
        sized("LINVERSE", 500).within(|i| [at_least(1e-8), FREE][i % 2])
    }),
    cutest("PENTDI", || sized("PENTDI", 1000).within(|_| NON_NEGATIVE)),
    cutest("POWELLBC", || sized("POWELLBC", 12).within(|_| (0.0, 1.0))),
    cutest("SANTALS", || fixed("SANTALS").within(|_| (-1000.0, 1000.0))),
    cutest("TRIGON1B", || {
        #[expect(clippy::approx_constant, reason = "the SIF file gives nine decimals")]
        sized("TRIGON1B", 10).within(|_| (0.0, 3.141592653))
    }),
];

fn last_free(instance: Instance, range: Range) -> Instance {
    let last = instance.start.len() - 1;
    instance.within(|i| if i == last { FREE } else { range })
}

/// `dropped` lists the fixed variables, counting from 1.
fn gauss(name: &str, dropped: &[usize]) -> Instance {
    let kept = (1..)
        .zip(GAUSS_RANGES)
        .filter(|(i, _)| !dropped.contains(i));
    let ranges: Vec<_> = kept.map(|(_, range)| range).collect();
    fixed(name).within(|i| ranges[i])
}

#[rustfmt::skip]
const GAUSS_RANGES: [Range; 50] = [
    (-5.4966e-05, 0.099945), (-0.0039206, 0.1), (-0.1, 0.099999), (-0.10001, 0.09999),
    (-0.1, 0.099997), (-0.099994, 6.1561e-06), (-0.0039119, 0.099986), (-0.10001, 0.025683),
    (-0.099987, 0.10001), (-0.099988, 0.10001), (-0.10001, 0.0028998), (-0.099952, 4.7652e-05),
    (-4.5551e-05, 0.099954), (-0.099999, 0.1), (-0.1, 0.1), (-0.072801, 0.1),
    (-0.1, 0.1), (-0.099992, 8.3681e-06), (-0.1, 0.1), (-0.099956, 4.3809e-05),
    (-0.1, 0.1), (-0.099961, 3.9248e-05), (-0.1, 0.1), (-0.1, 0.1),
    (-0.004111, 0.1), (-0.1, 0.1), (-0.1, 0.1), (-0.1, 0.1),
    (-0.096988, 0.10002), (-0.1, 0.1), (-0.1, 0.1), (-0.058439, 0.1),
    (-4.5616e-06, 0.099995), (-0.099999, 7.3117e-07), (-0.099991, 9.3168e-06), (-0.099977, 0.10002),
    (-0.099984, 1.5812e-05), (-0.1, 0.1), (-3.9611e-06, 0.099996), (-8.8262e-06, 0.099991),
    (-0.10001, 0.099986), (-0.1, 0.1), (-1.9873e-06, 0.099998), (-0.1, 0.1),
    (-0.099993, 7.422e-06), (-0.099999, 8.2308e-07), (-3.0424e-06, 0.099997), (-0.099985, 1.5119e-05),
    (-0.10004, 0.024305), (-0.1, 0.1),
];
