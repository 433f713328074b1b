//! How the parts of a program are referred to.

use crate::base::{Span, index_type};

index_type!(
    /// An expression. Its operands, and the functions it calls, have smaller ids.
    ExprId
);
index_type!(
    /// One capture name of one `=>`. Every place that captures under the name has the same id.
    CaptureId
);

/// Something that the source gives a name.
#[derive(Clone, Debug)]
pub(crate) struct Named {
    pub(crate) name: String,
    pub(crate) docs: String,
    pub(crate) span: Span,
}
