//! A source file as it was written.

use std::ops::Range;

use crate::base::Span;
use crate::frontend::hir::Operator;

#[derive(Clone, Debug, Default)]
pub(crate) struct File {
    pub(crate) imports: Vec<Import>,
    pub(crate) definitions: Vec<Definition>,
    pub(crate) tests: Vec<Test>,
    pub(crate) asserts: Vec<Assert>,
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

/// `modules::name`.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(crate) modules: Vec<Name>,
    pub(crate) name: Name,
    pub(crate) span: Span,
}

impl Path {
    /// The name, if no module comes before it.
    pub(crate) fn plain(&self) -> Option<&str> {
        self.modules.is_empty().then_some(&self.name.text)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Literal {
    pub(crate) bytes: Vec<u8>,
    /// Written `r"…"`, which is a regex wherever a pattern is expected.
    pub(crate) raw: bool,
    pub(crate) span: Span,
}

impl Literal {
    /// The span of a part of a regex's pattern.
    pub(crate) fn span_inside(&self, range: Range<usize>) -> Span {
        // Around the pattern are `r`, two quotes and two equal runs of `#`.
        let Span { file, start, end } = self.span;
        let start = start + 2 + (end - start - self.bytes.len() as u32 - 3) / 2;
        Span { file, start: start + range.start as u32, end: start + range.end as u32 }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Import {
    pub(crate) source: ImportSource,
    pub(crate) alias: Option<Name>,
}

#[derive(Clone, Debug)]
pub(crate) enum ImportSource {
    File(Literal),
    Library(Path),
}

#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub(crate) name: Name,
    pub(crate) public: bool,
    pub(crate) docs: String,
    pub(crate) requirements: Vec<Requirement>,
    pub(crate) watches: Vec<Watch>,
    pub(crate) kind: DefinitionKind,
    /// All of it but its docs and attributes.
    pub(crate) span: Span,
}

impl Definition {
    /// Whether other files can use it.
    pub(crate) fn is_visible(&self) -> bool {
        self.public || matches!(self.kind, DefinitionKind::Constant(_) | DefinitionKind::Event(_))
    }
}

#[derive(Clone, Debug)]
pub(crate) enum DefinitionKind {
    Rule { parameters: Vec<Name>, body: Expr },
    Machine(Vec<State>),
    Constant(Literal),
    Event(Vec<Field>),
}

impl DefinitionKind {
    /// The number of parameters; `None` for an event.
    pub(crate) fn arity(&self) -> Option<usize> {
        match self {
            Self::Rule { parameters, .. } => Some(parameters.len()),
            Self::Machine(_) | Self::Constant(_) => Some(0),
            Self::Event(_) => None,
        }
    }
}

/// `name: Option<hex scalar>`.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) name: Name,
    pub(crate) docs: String,
    /// How many `Option<…>` are around the scalar.
    pub(crate) options: usize,
    pub(crate) is_hex: bool,
    pub(crate) scalar: Name,
}

/// `#[note(pattern, "text")]` or `#[reject(pattern, "text")]`.
#[derive(Clone, Debug)]
pub(crate) struct Watch {
    pub(crate) rejects: bool,
    pub(crate) pattern: Expr,
    pub(crate) text: Literal,
}

/// One entry of `#[require(…)]`.
#[derive(Clone, Debug)]
pub(crate) struct Requirement {
    pub(crate) name: Name,
    pub(crate) value: Option<i64>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Test {
    pub(crate) subject: Reference,
    pub(crate) input: Literal,
    /// `None` for `reject`.
    pub(crate) expected: Option<Template>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Assert {
    pub(crate) left: Expr,
    pub(crate) right: Expr,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub(crate) name: Name,
    pub(crate) parameters: Vec<Name>,
    pub(crate) arms: Vec<Arm>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Arm {
    pub(crate) guard: Expr,
    /// Each should be a capture of a class.
    pub(crate) guesses: Vec<Expr>,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) template: Template,
    pub(crate) movement: Move,
    /// For the next state.
    pub(crate) arguments: Vec<(Arithmetic, Span)>,
    pub(crate) span: Span,
}

/// `left == right` or `left != right`.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub(crate) sides: [Arithmetic; 2],
    pub(crate) is_equal: bool,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Move {
    Left(Name),
    Right(Name),
    Stay(Name),
    Accept(Span),
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) span: Span,
}

impl Expr {
    /// For a guard that is `name` or `capture:name`, the two.
    pub(crate) fn lone_name(&self) -> Option<(Option<&Name>, &Name)> {
        match &self.kind {
            ExprKind::Reference(it) if it.arguments.is_empty() => {
                it.path.plain().map(|_| (None, &it.path.name))
            }
            ExprKind::Capture { name, body } => match body.lone_name()? {
                (None, inner) => Some((Some(name), inner)),
                _ => None,
            },
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Literal(Literal),
    Reference(Reference),
    Sequence(Vec<Expr>),
    Choice(Vec<Expr>),
    Repeat { body: Box<Expr>, min: u64, max: Option<u64>, greedy: bool },
    Capture { name: Name, body: Box<Expr> },
    Drop(Box<Expr>),
    Lookahead { body: Box<Expr>, negated: bool },
    Rewrite { body: Box<Expr>, template: Template },
    Pipe { source: Box<Expr>, function: Box<Expr> },
}

/// `path<arguments>`.
#[derive(Clone, Debug)]
pub(crate) struct Reference {
    pub(crate) path: Path,
    pub(crate) arguments: Vec<Expr>,
    pub(crate) span: Span,
}

pub(crate) type Template = Vec<Part>;

#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) kind: PartKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum PartKind {
    Literal(Literal),
    /// A capture, a constant or a parameter.
    Value(Reference),
    Event {
        path: Path,
        arguments: Vec<Template>,
    },
    Call {
        function: Reference,
        argument: Template,
    },
    Byte(Arithmetic),
}

#[derive(Clone, Debug)]
pub(crate) enum Arithmetic {
    Integer(i64),
    Value(Operand),
    Index { table: Operand, index: Box<Arithmetic> },
    Binary { operator: Operator, left: Box<Arithmetic>, right: Box<Arithmetic> },
}

#[derive(Clone, Debug)]
pub(crate) enum Operand {
    Literal(Literal),
    Path(Path),
}
