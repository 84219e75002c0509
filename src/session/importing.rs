//! `:import`

use super::Session;
use super::error::{Fault, Outcome};
use crate::syntax::{Source, Spanned};

impl Session {
    pub(super) fn import(
        &mut self,
        name: &Spanned<String>,
        _main: Option<&Spanned<String>>,
        _from: &Source,
    ) -> Outcome {
        Err(Fault::at(&name.span, "this file is in no known format"))
    }
}
