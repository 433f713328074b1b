//! Writes each periodic block from left to right.
//!
//! On `abc`, `u:"abc"* => u u` has the one block `abcabc`. It repeats the *root* `abc` from *phase*
//! 0, which is the place of `a` in the root. Each step writes two letters somewhere in the block,
//! and now writes the next two of the root instead:
//!
//! ```text
//! reads   wrote                written before   phase   now writes
//! a       a in each copy       0 letters        0       ab
//! b       b in each copy       2                2       ca
//! c       c in each copy       4                1       bc
//! ```
//!
//! A *block* is the output between two neighbouring walls. If it is a factor of a repeated root,
//! then only its first phase and its length matter, not the order in which its letters come. So a
//! block that is under way gets one hole of its own, and each letter that belongs anywhere in the
//! block is written at that hole as the next letter of the root.
//!
//! Nothing is guessed that the run does not determine. Each register and each hole is labelled with
//! how its text fits the roots up to its first wall and after its last. At every step these give
//! the phases at which the whole block fits, of which the least is taken, and the number of letters
//! already written. The new net has one run for each old run, with the same output.

use super::net::{Mark, Net, NodeId, Side, Step, Token};
use crate::base::{Budget, ByteSet, Exhausted, Fit, Periods};

/// How a piece of output fits the roots.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Summary {
    /// The text before the first wall, or all of it.
    head: Fit,
    /// The text after the last wall, if there is one.
    tail: Option<Fit>,
}

impl Summary {
    fn of(token: &Token, bytes: ByteSet, periods: &Periods) -> Self {
        match token {
            Token::Write(item) => Self { head: periods.fit(item.only_letter(bytes)), tail: None },
            Token::Mark(Mark::Wall) => Self { head: Fit::Anywhere, tail: Some(Fit::Anywhere) },
            _ => Self::default(),
        }
    }

    /// Whether the blocks that it reaches into can still be periodic.
    fn fits(&self) -> bool {
        !self.tail.iter().chain([&self.head]).any(|fit| *fit == Fit::Between(Vec::new()))
    }

    fn append(&mut self, next: &Self) {
        self.tail.as_mut().unwrap_or(&mut self.head).append(&next.head);
        if next.tail.is_some() {
            self.tail.clone_from(&next.tail);
        }
    }
}

/// The net that writes each block in order, or `None` if some block is not periodic.
pub(super) fn straighten(
    walled: &Net,
    periods: &Periods,
    budget: &mut Budget,
) -> Result<Option<Net>, Exhausted> {
    let mut are_periodic = true;
    let straight = rewrite_all(
        walled,
        periods,
        budget,
        |_, _| true,
        |fits| {
            are_periodic &= fits;
            are_periodic
        },
    )?;
    Ok(are_periodic.then_some(straight))
}

/// The same for the runs whose blocks are all periodic. Some nodes of the result lead nowhere.
pub(super) fn straighten_where_periodic(
    walled: &Net,
    periods: &Periods,
    budget: &mut Budget,
) -> Result<Net, Exhausted> {
    // Holes with no wall between them have one root. Left to later, each would be tried with every
    // root.
    let registers = walled.annotate(Side::Past, budget, |earlier: &Vec<bool>, step| {
        Side::Past.fold(&step.word, &false, |has_wall, flow| {
            *has_wall |= flow.from.map_or(*flow.token == Token::Mark(Mark::Wall), |it| earlier[it]);
        })
    })?;
    let agree = |node: NodeId, holes: &[Summary]| {
        let mut before = &Fit::Anywhere;
        holes.iter().skip(1).zip(registers.label(node)).all(|(hole, &has_wall)| {
            let agrees = has_wall || periods.share_a_root(before, &hole.head);
            if has_wall || *hole != Summary::default() {
                before = hole.tail.as_ref().unwrap_or(&hole.head);
            }
            agrees
        })
    };
    rewrite_all(&registers.net, periods, budget, agree, |fits| fits)
}

/// `may_fit` can rule out the holes of a node early. `keep` is told of each step whether its blocks
/// fit, and says whether to go on with it.
fn rewrite_all(
    walled: &Net,
    periods: &Periods,
    budget: &mut Budget,
    may_fit: impl Fn(NodeId, &[Summary]) -> bool,
    mut keep: impl FnMut(bool) -> bool,
) -> Result<Net, Exhausted> {
    let summarise = |side: Side, pieces: &[Summary], step: &Step| {
        side.fold(&step.word, &Summary::default(), |summary, flow| match flow.from {
            Some(piece) => summary.append(&pieces[piece]),
            None => summary.append(&Summary::of(flow.token, step.bytes, periods)),
        })
    };
    let holes = walled.unfold(Side::Future, budget, |later: &Vec<Summary>, step| {
        let holes = summarise(Side::Future, later, step);
        let fits = holes.iter().all(Summary::fits) && may_fit(step.source, &holes);
        Vec::from_iter(keep(fits).then(|| (step.clone(), holes)))
    })?;
    let straight = holes.net.unfold(Side::Past, budget, |earlier: &Vec<Summary>, step| {
        let (mut registers, mut holes) = (earlier.iter(), holes.label(step.target).iter().skip(1));
        let summaries = step.word.iter().filter_map(|token| match token {
            Token::Past => registers.next().cloned(),
            Token::Future => holes.next().cloned(),
            _ => Some(Summary::of(token, step.bytes, periods)),
        });
        let word = rewrite(&step.word, &Vec::from_iter(summaries), periods);
        let word = keep(word.is_some()).then_some(word).flatten();
        Vec::from_iter(
            word.map(|word| (step.with_word(word), summarise(Side::Past, earlier, step))),
        )
    })?;
    Ok(straight.net)
}

/// The new word of a step, given a summary of each token.
fn rewrite(word: &[Token], summaries: &[Summary], periods: &Periods) -> Option<Vec<Token>> {
    let mut rewritten = Vec::new();
    let mut previous: Option<usize> = None;
    for end in (0..word.len()).filter(|&index| summaries[index].tail.is_some()) {
        if let Some(start) = previous.replace(end) {
            let (tokens, summaries) = (&word[start..=end], &summaries[start..=end]);
            let inside = &tokens[1..tokens.len() - 1];
            let is_wall = |token: &Token| *token == Token::Mark(Mark::Wall);
            if inside.len() <= 1 && is_wall(&word[start]) && is_wall(&word[end]) {
                // No gap here is covered.
                rewritten.extend(inside.iter().filter(|t| !matches!(t, Token::Mark(_))).cloned());
            } else if !(inside.is_empty() && (is_wall(&word[start]) || is_wall(&word[end]))) {
                write_block(tokens, summaries, periods, &mut rewritten)?;
            }
        }
        if matches!(word[end], Token::Past | Token::Future) {
            rewritten.push(word[end].clone());
        }
    }
    Some(rewritten)
}

/// Writes a step's share of a block. The first and last token hold the walls around it.
fn write_block(
    tokens: &[Token],
    summaries: &[Summary],
    periods: &Periods,
    rewritten: &mut Vec<Token>,
) -> Option<()> {
    let fits = summaries[0].tail.iter().chain(summaries[1..].iter().map(|summary| &summary.head));
    let fits_from =
        |&start: &usize| fits.clone().try_fold(start, |at, fit| fit.after(at)).is_some();
    let start = periods.phases().find(fits_from)?;
    let (mut at, mut next) = (start, start);
    for (token, fit) in tokens.iter().zip(fits) {
        let after = fit.after(at)?;
        if *token == Token::Past {
            next = periods.advance(next, periods.distance(at, after));
        }
        at = after;
    }

    // The block has a hole of its own at each end of the step where it touches a piece. At the
    // source, that hole lies between two registers: those around it, or new and empty ones.
    let (at_source, at_target) = (tokens.contains(&Token::Past), tokens.contains(&Token::Future));
    let is_register = |token: Option<&Token>| token == Some(&Token::Past);
    rewritten.extend((at_source && !is_register(tokens.first())).then_some(Token::Past));
    let letters = tokens.iter().filter(|token| matches!(token, Token::Write(_))).count();
    let letter = |index| Token::Write(periods.letter(periods.advance(next, index)).into());
    rewritten.extend((0..letters).map(letter));
    rewritten.extend(at_target.then_some(Token::Future));
    rewritten.extend((at_source && !is_register(tokens.last())).then_some(Token::Past));
    Some(())
}
