//! The stored form of the searches.

use argmin::core::{Error, LineSearch};
use serde::{Deserialize, Serialize};

use super::stored_by;
use crate::adapters::CurveLineSearch;
use crate::search::{CurveSearch, Method};

stored_by!(<;> CurveSearch, write_search, read_search);
stored_by!(<P;> CurveLineSearch<P>, write_line_search, read_line_search);

#[derive(Serialize, Deserialize)]
#[serde(rename = "CurveSearch")]
struct StoredSearch {
    method: Method,
    initial_step: f64,
    sufficient_decrease: f64,
    contraction: f64,
    memory: usize,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "CurveLineSearch")]
struct StoredLineSearch<P> {
    search: CurveSearch,
    direction: Option<P>,
    step_length: f64,
}

fn write_search(search: &CurveSearch) -> StoredSearch {
    StoredSearch {
        method: search.method,
        initial_step: search.initial_step,
        sufficient_decrease: search.sufficient_decrease,
        contraction: search.contraction,
        memory: search.memory,
    }
}

fn read_search(stored: StoredSearch) -> Result<CurveSearch, Error> {
    let mut search = CurveSearch::new().with_memory(stored.memory);
    search.method = stored.method;
    search
        .with_initial_step(stored.initial_step)?
        .with_sufficient_decrease(stored.sufficient_decrease)?
        .with_contraction(stored.contraction)
}

fn write_line_search<P>(search: &CurveLineSearch<P>) -> StoredLineSearch<&P> {
    StoredLineSearch {
        search: search.search,
        direction: search.direction.as_ref(),
        step_length: search.step_length,
    }
}

fn read_line_search<P>(stored: StoredLineSearch<P>) -> Result<CurveLineSearch<P>, Error> {
    let mut search = CurveLineSearch::new().with_search(stored.search);
    search.direction = stored.direction;
    search.initial_step_length(stored.step_length)?;
    Ok(search)
}
