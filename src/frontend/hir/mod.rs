//! A program with its names resolved: imports loaded, parameters substituted, regexes and
//! shorthands written out. Expressions form a DAG, since each use of a rule shares its body.

mod byte_expr;
pub(crate) mod event;
pub(crate) mod look;
pub(crate) mod machine;
mod names;
pub(crate) mod nodes;
pub(crate) mod outline;
mod provenance;
pub(crate) mod ruler;
mod writing;

use std::ops::Index;
use std::sync::Arc;

use regex_syntax::hir::Look;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{BreadthFirst, ByteSet, EventId, Letter, Span};
pub(crate) use byte_expr::{ByteExpr, ByteFault, Operator};
use event::Event;
use machine::Machine;
pub(crate) use names::{CaptureId, ExprId, Named};
use ruler::Ruler;

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub(crate) exprs: Vec<Expr>,
    pub(crate) captures: Vec<Named>,
    pub(crate) events: Vec<Event>,
    /// The main file's rules without parameters and its machines, in source order.
    pub(crate) items: Vec<Item>,
    /// Its public rules with parameters, named as in `list<item, sep>`.
    pub(crate) generics: Vec<Named>,
    pub(crate) tests: Vec<Test>,
    pub(crate) asserts: Vec<Assert>,
    pub(crate) notes: Vec<Note>,
    /// In the order of their checks.
    pub(crate) refusals: Vec<Refusal>,
    /// What `decoded<p>` pipes into `p`, if the program uses that.
    pub(crate) decoder: Option<ExprId>,
    /// The definitions of all files, by their bodies.
    pub(crate) rules: FxHashMap<ExprId, Rule>,
    /// For a run, the rewrites whose byte expressions the library's own tests have shown never to fail.
    pub(crate) proved: FxHashSet<ExprId>,
    pub(crate) twin: Option<Arc<Twin>>,
}

/// The same items, for input in which characters have stand-ins: see `resolve/stand_ins.rs`.
#[derive(Debug)]
pub(crate) struct Twin {
    pub(crate) program: Program,
    /// The table of the runtime's `StandIns`.
    pub(crate) stand_ins: Vec<u8>,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) name: String,
    pub(crate) is_library: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) named: Named,
    pub(crate) public: bool,
    pub(crate) body: ExprId,
    pub(crate) requirements: Vec<(Requirement, Span)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Requirement {
    Total,
    Sequential,
    OneWay,
    Passes(u32),
    Prompt,
}

#[derive(Clone, Debug)]
pub(crate) struct Test {
    pub(crate) subject: ExprId,
    pub(crate) input: Vec<u8>,
    /// `None` for `reject`.
    pub(crate) expected: Option<Vec<Letter>>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Assert {
    pub(crate) left: ExprId,
    pub(crate) right: ExprId,
    pub(crate) span: Span,
}

/// What a filter says when `watcher` accepts the input of `subject`.
#[derive(Clone, Debug)]
pub(crate) struct Note {
    pub(crate) subject: ExprId,
    pub(crate) watcher: ExprId,
    pub(crate) text: String,
}

/// A `#[reject]`. The body of its rule is the sequence of `check` and the rest.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    /// The lookahead `!pattern`.
    pub(crate) check: ExprId,
    /// Accepts the inputs that the check does not pass.
    pub(crate) watcher: ExprId,
    pub(crate) cause: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    /// These bytes, copied. It may be empty.
    Literal(Vec<u8>),
    /// One byte of the set, copied.
    Class(ByteSet),
    /// `begin`, `end`, or a regex assertion other than a Unicode word boundary.
    Look(Look),
    /// `commit`: matches nothing, and makes every choice before it final. It is never inside a
    /// lookaround or `longest`.
    Commit,
    Sequence(Vec<ExprId>),
    /// The first alternative that lets the whole input match.
    Choice(Vec<ExprId>),
    /// Without a `max`, the body cannot match nothing.
    Repeat {
        body: ExprId,
        min: u64,
        max: Option<u64>,
        greedy: bool,
    },
    /// A loop around something that can match nothing. Matching starts at node 0 and takes the
    /// first edge of each node that lets the whole input match.
    Graph(Vec<Vec<Edge>>),
    /// `rev<body>`. The body cannot match nothing.
    Reverse(ExprId),
    /// `longest<body>`: the first of the body's longest matches here, and no other.
    Longest {
        body: ExprId,
        ruler: Arc<Ruler>,
    },
    Capture {
        capture: CaptureId,
        body: ExprId,
    },
    /// `~body`. Captures in the body still capture.
    Drop(ExprId),
    /// `&body` or `!body`. Only the parse counts: `resolve` has written out what any pipes and
    /// calls in the body accept.
    Lookahead {
        body: ExprId,
        negated: bool,
    },
    /// `after<body>` or `!after<body>`: whether some match of the body ends here. As in a
    /// lookahead, only the parse counts.
    Lookbehind {
        body: ExprId,
        negated: bool,
    },
    /// `body => template`, which owns `captures`.
    Rewrite {
        body: ExprId,
        captures: Vec<CaptureId>,
        template: Template,
    },
    /// `source |> function`. The function's whole input is the source's output.
    Pipe {
        source: ExprId,
        function: ExprId,
    },
    /// Matches as `any*` does, then runs the machine on what it matched.
    Machine(Arc<Machine>),
}

/// Matches `body`, then goes on at a node or, without one, leaves the graph.
/// The body of an edge to a node cannot match nothing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) body: ExprId,
    pub(crate) target: Option<usize>,
}

pub(crate) type Template = Vec<Part>;

#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) kind: PartKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum PartKind {
    Literal(Vec<u8>),
    Capture(CaptureId),
    Event(EventId),
    Call { function: ExprId, argument: Template },
    Byte(ByteExpr),
}

impl Index<ExprId> for Program {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.index()]
    }
}

impl Program {
    /// For the back end, which derives programs from the one that was resolved.
    pub(crate) fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.exprs.push(Expr { kind, span });
        ExprId::new(self.exprs.len() - 1)
    }

    /// Adds `[bytes]*`.
    pub(crate) fn add_run(&mut self, bytes: ByteSet, span: Span) -> ExprId {
        let body = self.add(ExprKind::Class(bytes), span);
        self.add(ExprKind::Repeat { body, min: 0, max: None, greedy: true }, span)
    }

    /// The `p` of `decoded<p>`.
    pub(crate) fn inside_decoded(&self, expr: ExprId) -> Option<ExprId> {
        match self[expr].kind {
            ExprKind::Pipe { source, function } if Some(source) == self.decoder => Some(function),
            _ => None,
        }
    }

    /// The `#[reject]` that an expression starts with, and the rest of it.
    pub(crate) fn behind_refusal(&self, expr: ExprId) -> Option<(&Refusal, ExprId)> {
        let ExprKind::Sequence(parts) = &self[expr].kind else { return None };
        let &[check, rest] = &parts[..] else { return None };
        let index = self.refusals.binary_search_by_key(&check, |refusal| refusal.check).ok()?;
        Some((&self.refusals[index], rest))
    }

    /// The expression inside whatever changes only its output.
    pub(crate) fn unwrapped(&self, mut expr: ExprId) -> ExprId {
        while let ExprKind::Capture { body, .. }
        | ExprKind::Drop(body)
        | ExprKind::Rewrite { body, .. }
        | ExprKind::Pipe { source: body, .. } = self[expr].kind
        {
            expr = body;
        }
        expr
    }

    /// An expression and all that it is made of or calls, without assertions and what is in them.
    fn reached(&self, expr: ExprId) -> impl Iterator<Item = &ExprKind> {
        let (mut pending, mut seen) = (vec![expr], vec![false; expr.index() + 1]);
        std::iter::from_fn(move || {
            loop {
                let expr = pending.pop()?;
                let kind = &self[expr].kind;
                if !kind.is_assertion() && !std::mem::replace(&mut seen[expr.index()], true) {
                    pending.extend(kind.operands().into_iter().chain(kind.functions()));
                    return Some(kind);
                }
            }
        })
    }

    /// Whether it matches characters beyond ASCII, as a class of the bytes that go on with one shows.
    #[cfg(feature = "tools")]
    pub(crate) fn reads_utf8(&self, expr: ExprId) -> bool {
        let continuation = ByteSet::from_iter(0x80..=0xBF);
        self.reached(expr).any(|kind| matches!(kind, ExprKind::Class(it) if *it == continuation))
    }

    /// The rewrites in an expression, outside its functions, that write both an event and a call.
    pub(crate) fn callers(&self, expr: ExprId) -> Vec<ExprId> {
        let operands = |it: ExprId| self[it].kind.operands().into_iter().map(|it| (it, ()));
        let mut callers = BreadthFirst::complete([expr], operands).into_nodes();
        callers.retain(|&it| {
            !self[it].kind.functions().is_empty() && !self[it].kind.own_events().is_empty()
        });
        callers
    }

    /// The twin of an item's body, if that does nothing to text but to copy or drop it.
    pub(crate) fn twin_of(&self, expr: ExprId) -> Option<(&Twin, ExprId)> {
        let (twin, index) =
            (self.twin.as_ref()?, self.items.iter().position(|it| it.body == expr)?);
        let computes = |kind: &ExprKind| match kind {
            ExprKind::Rewrite { template, .. } => template
                .iter()
                .any(|it| matches!(it.kind, PartKind::Byte(_) | PartKind::Call { .. })),
            _ => matches!(kind, ExprKind::Pipe { .. } | ExprKind::Machine(_)),
        };
        (!self.reached(expr).any(computes)).then(|| (&**twin, twin.program.items[index].body))
    }

    pub(crate) fn generic(&self, name: &str) -> Option<&Named> {
        self.generics.iter().find(|generic| generic.name.split('<').next() == Some(name))
    }

    pub(crate) fn item(&self, name: &str) -> Option<&Item> {
        self.items.iter().find(|item| item.named.name == name)
    }
}

impl ExprKind {
    /// Whether it takes and writes nothing, and only has a say in what matches.
    pub(crate) fn is_assertion(&self) -> bool {
        matches!(
            self,
            Self::Look(_) | Self::Commit | Self::Lookahead { .. } | Self::Lookbehind { .. }
        )
    }

    /// The functions that it calls or pipes into.
    pub(crate) fn functions(&self) -> Vec<ExprId> {
        match self {
            Self::Rewrite { template, .. } => called(template),
            &Self::Pipe { function, .. } => vec![function],
            _ => Vec::new(),
        }
    }

    /// The events that its own template or arms write.
    pub(crate) fn own_events(&self) -> Vec<EventId> {
        let mut events: Vec<EventId> = match self {
            Self::Rewrite { template, .. } => {
                let event =
                    |part: &Part| if let PartKind::Event(it) = part.kind { Some(it) } else { None };
                template.iter().filter_map(event).collect()
            }
            Self::Machine(machine) => {
                let arms = machine.states.iter().flat_map(|state| &state.arms);
                let event =
                    |letter: &Letter| if let Letter::Event(it) = *letter { Some(it) } else { None };
                arms.flat_map(machine::Arm::fixed_letters).filter_map(event).collect()
            }
            _ => Vec::new(),
        };
        events.retain(|event| !event.is_mark());
        events
    }

    /// The expressions that match parts of the same input. A function that is called is not one.
    pub(crate) fn operands(&self) -> Vec<ExprId> {
        match self {
            Self::Literal(_) | Self::Class(_) | Self::Look(_) | Self::Commit | Self::Machine(_) => {
                Vec::new()
            }
            Self::Sequence(operands) | Self::Choice(operands) => operands.clone(),
            Self::Graph(nodes) => nodes.iter().flatten().map(|edge| edge.body).collect(),
            Self::Repeat { body, .. }
            | Self::Reverse(body)
            | Self::Longest { body, .. }
            | Self::Capture { body, .. }
            | Self::Drop(body)
            | Self::Lookahead { body, .. }
            | Self::Lookbehind { body, .. }
            | Self::Rewrite { body, .. }
            | Self::Pipe { source: body, .. } => vec![*body],
        }
    }
}

fn called(template: &[Part]) -> Vec<ExprId> {
    let of_part = |part: &Part| match &part.kind {
        PartKind::Call { function, argument } => [vec![*function], called(argument)].concat(),
        _ => Vec::new(),
    };
    template.iter().flat_map(of_part).collect()
}
