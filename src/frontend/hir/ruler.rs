//! How `longest<p>` becomes ordinary nodes of an NFA.
//!
//! A *ruler* is the deterministic machine of the texts that `p` matches. Each node of `p` is paired
//! with the ruler's state, so a thread that leaves `p` knows which input would make a longer match.
//! For `longest<"<" | "<=" | "<<=">`, the thread that leaves after `<` goes on only if `!("=" | "<=")`
//! holds, and the other two go on in any case.

use rustc_hash::FxHashMap;

use super::ExprId;
use super::nodes::Nodes;
use crate::base::ByteSet;

/// It starts in its first state.
#[derive(Debug)]
pub(crate) struct Ruler(pub(crate) Vec<Notch>);

#[derive(Debug)]
pub(crate) struct Notch {
    /// Each has the assertions under which it is taken. No two can be taken at once.
    pub(crate) edges: Vec<(Option<ExprId>, ByteSet, usize)>,
    /// The assertion that no longer match follows, unless none can.
    pub(crate) exit: Option<ExprId>,
}

struct Pairs<'a, N: Nodes> {
    ruler: &'a Ruler,
    exit: N::Id,
    next: N::Id,
    known: FxHashMap<(N::Id, usize), N::Id>,
    unfilled: Vec<(N::Id, usize)>,
}

impl Ruler {
    /// The node that takes the longest match of what `body` builds, and goes on to `next`.
    pub(crate) fn measure<N: Nodes>(
        &self,
        nodes: &mut N,
        next: N::Id,
        body: impl FnOnce(&mut N, N::Id) -> Result<N::Id, N::Error>,
    ) -> Result<N::Id, N::Error> {
        let exit = nodes.blank()?;
        let start = body(nodes, exit)?;
        let (known, unfilled) = Default::default();
        let mut pairs = Pairs::<N> { ruler: self, exit, next, known, unfilled };
        let first = pairs.node(nodes, start, 0)?;
        while let Some((node, state)) = pairs.unfilled.pop() {
            let like = pairs.paired(nodes, node, state)?;
            *nodes.slot(pairs.known[&(node, state)]) = nodes.slot(like).clone();
        }
        Ok(first)
    }
}

impl<N: Nodes> Pairs<'_, N> {
    fn node(&mut self, nodes: &mut N, node: N::Id, state: usize) -> Result<N::Id, N::Error> {
        if let Some(&known) = self.known.get(&(node, state)) {
            return Ok(known);
        }
        let pair = match self.ruler.0[state].exit {
            _ if node != self.exit => {
                self.unfilled.push((node, state));
                nodes.blank()?
            }
            Some(assertion) => nodes.assert(assertion, self.next)?,
            None => self.next,
        };
        Ok(*self.known.entry((node, state)).or_insert(pair))
    }

    fn paired(&mut self, nodes: &mut N, node: N::Id, state: usize) -> Result<N::Id, N::Error> {
        let (read, onward) = nodes.inspect(node);
        let Some(read) = read else {
            let onward = onward.into_iter().map(|next| self.node(nodes, next, state));
            let onward: Vec<_> = onward.collect::<Result<_, _>>()?;
            let varied = nodes.vary(node, ByteSet::EMPTY, &onward);
            return nodes.add(varied);
        };
        let mut ways = Vec::new();
        for &(condition, bytes, target) in &self.ruler.0[state].edges {
            if bytes.intersects(read) {
                let next = self.node(nodes, onward[0], target)?;
                let varied = nodes.vary(node, bytes & read, &[next]);
                let way = nodes.add(varied)?;
                ways.push(condition.map_or(Ok(way), |assertion| nodes.assert(assertion, way))?);
            }
        }
        if let [only] = ways[..] { Ok(only) } else { nodes.either(ways) }
    }
}
