//! Bootstraps a mean, in parallel and repeatably.
#![allow(clippy::print_stdout)]

use likelihood_fit::{Bootstrap, ConfidenceLevel, InputError, Replicates, Silent};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

fn main() -> Result<(), InputError> {
    let days = [3.0, 5.0, 7.0, 18.0, 43.0, 85.0, 91.0, 98.0, 100.0, 130.0, 230.0, 487.0];
    let count = days.len();
    let draws = Replicates::new(2000).run(&Silent, |seed| {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed.get());
        let total: f64 = (0..count).map(|_| days[random.random_range(0..count)]).sum();
        Some(vec![total / count as f64])
    })?;
    let mean = days.iter().sum::<f64>() / count as f64;
    let bootstrap = Bootstrap::new(vec![("mean".to_owned(), Some(mean))], draws)?;
    println!("{:?}", bootstrap.estimate("mean", ConfidenceLevel::default()));
    Ok(())
}
