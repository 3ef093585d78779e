//! All that a refinement saw, as plain values.

/// At a regular minimum, the point must be right to this many times less than the accuracy.
const REGULAR_STRICTNESS: f64 = 30.0;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evidence {
    /// No reduction that counts can hide in what the directions leave of the gradient.
    pub is_gradient_explained: bool,
    /// There is no null direction, and each curved one meets Kantorovich's condition.
    pub is_regular: bool,
    pub findings: Findings,
    pub has_active_bounds: bool,
    /// A cost that was positive is exactly zero.
    pub has_fallen_to_zero: bool,

    /// The length of Newton's step, in accuracies.
    pub step_length: f64,
    pub predicted_reduction: f64,
    pub actual_reduction: f64,
    pub recession: Option<Recession>,
    /// There is a tail, and the insensitive variables have had no effect since the start.
    pub began_on_plateau: bool,
    /// There are none if the refinement has left for a lower point.
    pub chord_steps: Option<ChordSteps>,
    /// Whether the costs have their minimum where the slopes do, once that has been tested.
    pub costs_agree: Option<bool>,
    /// The EDM after Newton's steps on the costs' own slopes, where those have placed the minimum.
    pub edm_by_costs: Option<f64>,

    /// The EDM that the user accepts.
    pub gap: Option<f64>,
    /// Whether the rule can do no more.
    pub is_stuck: bool,
    /// Whether the slopes can place a minimum more closely than the costs can.
    pub sees_below_noise: bool,
    /// A change of cost that surely counts.
    pub significant: f64,
    /// The least noise that the cost has.
    pub rounding: f64,
}

impl Evidence {
    /// How many times closer than the accuracy the costs and the slopes must agree on the minimum.
    pub fn strictness(&self) -> f64 {
        if self.is_regular {
            REGULAR_STRICTNESS
        } else {
            1.0
        }
    }
}

/// What the probes showed besides curvatures.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Findings {
    /// The cost rose somewhere.
    pub has_risen: bool,
    /// A curved direction fails Kantorovich's condition.
    pub fails_kantorovich: bool,
    /// A curvature was set aside, for Newton's step in the other directions would change it.
    pub has_drifted: bool,
    /// The first thing that no minimum explains.
    pub anomaly: Option<Anomaly>,
}

impl Findings {
    /// These together with some `later` ones.
    pub fn and(self, later: Self) -> Self {
        Self {
            has_risen: self.has_risen || later.has_risen,
            fails_kantorovich: self.fails_kantorovich || later.fails_kantorovich,
            has_drifted: self.has_drifted || later.has_drifted,
            anomaly: self.anomaly.or(later.anomaly),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Anomaly {
    /// Not even the shortest probe of a direction was finite.
    NoResponse,
    /// The cost changes within the rounding of a variable, as beside a pole.
    Unresolved,
    /// A slope went on without any curvature: the cost falls for ever, or up to a wall.
    SteadySlope,
    /// The slope jumped.
    Kink,
    /// The slope changed on one side only, as at the foot of a distant hill.
    OneSidedRise,
    /// A curved valley, which straight probes cannot follow, has a floor that still falls.
    SlopingValley,
    /// Along some ray the cost only nears its level.
    Tail,
}

/// A direction of recession: the cost only levels off as variables run off along it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Recession {
    /// The one that runs the fastest, where there are indices.
    pub variable: Option<usize>,
}

/// How Newton's steps on the same curvatures ended.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ChordSteps {
    /// The reduction that the last one predicted.
    pub edm: f64,
    /// Whether that one was within the accuracy.
    pub is_short: bool,
    /// Whether the cost at their end is the lowest, to within its noise.
    pub is_lowest: bool,
    pub changes_active_set: bool,
}
