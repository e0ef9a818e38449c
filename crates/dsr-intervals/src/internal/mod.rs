//! Distribution functions for sibling crates. No promise is made about them.

mod cornish_fisher;
mod gamma;
mod normal;
mod tail;

pub use gamma::gamma_quantile;
