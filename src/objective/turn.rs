//! How many calls a run without a gradient makes before observers, checkpoints and Ctrl-C get their turn.

/// A turn has this many calls, or one gradient's if that is more.
const MAX_CALLS: u64 = 1000;
/// A gradient cannot be broken off. One whose stencils are resized takes up to this many times its price,
const RESIZED_PRICE: u64 = 4;
/// and this many calls more if it measures the noise.
const NOISE_CALLS: u64 = 200;

/// The calls of one of argmin's iterations.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    /// The run's calls when it began.
    pub first_call: u64,
    /// The calls that a gradient usually takes.
    pub price: u64,
}

impl Turn {
    /// Whether one more call fits, now that the run has made so many `calls`.
    pub fn has_room_for_call(self, calls: u64) -> bool {
        calls - self.first_call < MAX_CALLS.max(self.price)
    }

    /// Whether a gradient by differences fits. An unused turn has room for any.
    pub fn has_room_for_gradient(self, calls: u64) -> bool {
        let spent = calls - self.first_call;
        spent == 0 || spent + RESIZED_PRICE * self.price + NOISE_CALLS <= MAX_CALLS
    }
}
