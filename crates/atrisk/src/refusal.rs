use std::fmt;

/// Why a command gave no results.
#[derive(Debug)]
pub enum Refusal {
    /// The data, or a value, cannot be used. Exit status 1.
    Input(String),
    /// The arguments do not fit together. Exit status 2.
    Usage(String),
}

pub type Result<T> = std::result::Result<T, Refusal>;

/// The libraries' errors already name the cause and the remedy.
impl<E: std::error::Error> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self::Input(error.to_string())
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Input(message) | Self::Usage(message)) = self;
        f.write_str(message)
    }
}
