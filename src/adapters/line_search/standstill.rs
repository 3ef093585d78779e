//! Tells a minimum from a failure, where neither the step nor the gradient leads lower.

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::descent::{End, Searcher};
use crate::model::OracleAdapter;
use crate::refine::Allowance;
use crate::stop::{Examination, Schedule, Tolerances};
use crate::vector::Vector;

impl<O, P, F> Searcher<'_, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// Examines the point. `None` is a minimum, as far as the cost's digits can tell. Anything else
    /// without a lower point is an error.
    pub fn leave_standstill(&mut self) -> Result<Option<End<P>>, Error> {
        let cost = self.costs.current;
        let examination = Examination {
            tolerances: Tolerances::default(),
            start_cost: cost,
            allowance: Allowance { calls: 0, price: 1 },
            is_stuck: true,
            may_refine: true,
        };
        // There is no second examination, so this one names the cause if it finds nothing.
        let mut schedule = Schedule::new(0, cost, 0);
        schedule.idle = u32::MAX;
        let mut adapter = OracleAdapter::new(&mut self.objective, self.x);
        let decision =
            adapter.with_model(&adapter.variables(), (cost, self.gradient), |model| {
                examination.run(model, &mut schedule)
            })?;
        match (decision.stop, decision.point) {
            (Some(stop), _) if stop.outcome.is_converged() || decision.is_at_limit => Ok(None),
            (_, Some(point)) => {
                let step = point.x.to_vector(self.x).sub(self.x);
                self.along(step)?.map(Some).ok_or_else(|| self.failure())
            }
            _ => Err(self.failure()),
        }
    }
}
