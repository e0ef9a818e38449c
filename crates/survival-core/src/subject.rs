use numeric_traits::InputError;

/// Someone to predict for: covariates in the order of the fit's columns, with an offset and a
/// stratum where the model has them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Subject<'a> {
    covariates: &'a [f64],
    offset: f64,
    stratum: Option<&'a str>,
}

impl<'a> Subject<'a> {
    /// A subject with no offset and no stratum.
    pub fn new(covariates: &'a [f64]) -> Self {
        Self { covariates, offset: 0.0, stratum: None }
    }

    /// Sets the offset. Default: 0.
    #[must_use]
    pub fn offset(mut self, offset: f64) -> Self {
        self.offset = offset;
        self
    }

    /// Names the stratum by its label.
    #[must_use]
    pub fn stratum(mut self, label: &'a str) -> Self {
        self.stratum = Some(label);
        self
    }

    /// The covariates and the offset, if they suit a fit to the columns `names`.
    #[doc(hidden)]
    pub fn checked(&self, names: &[String]) -> Result<(&'a [f64], f64), InputError> {
        InputError::check_length("covariates", self.covariates.len(), names.len())?;
        for (name, &value) in names.iter().zip(self.covariates) {
            InputError::check_finite(name, &[value])?;
        }
        InputError::check_finite("offset", &[self.offset])?;
        Ok((self.covariates, self.offset))
    }

    #[doc(hidden)]
    pub fn stratum_label(&self) -> Option<&'a str> {
        self.stratum
    }
}
