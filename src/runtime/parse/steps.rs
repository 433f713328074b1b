//! A scanner as tables, and the meaning of its operations. Generated code does the same faster,
//! and leaves to these tables the ends of chunks, rejections, and the states that it lacks.
//!
//! These are the tables of `(k:r"[a-z]+" "=" => @Key(k))*`. A byte's column and the state's row
//! give one of the state's arms, and the arm after those is for the end of the input.
//!
//! ```text
//! state   arm   on        operations                         target
//! 0       0     [a-z]     Start(0) Begin(0) Advance          1
//!         1     the end                                      2, which is DONE
//! 1       2     "="       Close(0, false) Advance Emit(..)   0
//!         3     [a-z]     Advance                            1
//!         4     the end                                      NOWHERE
//! ```

use super::{
    ErrorKind, Feed, Found, Halt, Piece, Pulled, Scan, ScanOp, ScanState, ScanTables, Text,
};

type ScanRegisters<'r> = (&'r mut Scan, &'r mut [Piece], &'r mut [u64]);

impl<'a> ScanTables<'a> {
    /// Each with whether it is open.
    #[inline(always)]
    pub(super) fn live_pieces(&self, scan: &Scan) -> impl Iterator<Item = (usize, bool)> + use<'a> {
        let [from, to] = self.states[scan.state].2;
        self.lists[from as usize..to as usize]
            .iter()
            .map(|entry| (*entry as usize / 2, entry % 2 == 1))
    }

    /// Runs up to an event, the end of the feed, or one of the first `entries` states.
    #[inline]
    pub(super) fn steps(
        &self,
        (scan, pieces, stamps): ScanRegisters<'_>,
        feed: &mut Feed<'_>,
        (ended, entries): (bool, usize),
        text: Text<'_>,
    ) -> Pulled<'a> {
        loop {
            let ScanState(row, [first, last], _, [from, to]) = self.states[scan.state];
            let (found, offset) = (feed.input.get(feed.at).copied(), feed.start_here());
            let arm = match (row, found) {
                (ScanState::AUTOMATIC, _) => Some(first),
                (ScanState::DONE, None) => return Ok(None),
                (ScanState::DONE, _) => None,
                (_, None) if !ended => return Ok(None),
                (_, None) => {
                    Some(last).filter(|&arm| self.arms[arm as usize][2] != ScanState::NOWHERE)
                }
                (_, Some(byte)) => {
                    let index =
                        self.rows[row as usize + usize::from(self.columns[usize::from(byte)])];
                    Some(first + u32::from(index)).filter(|&arm| arm < last)
                }
            };
            let Some([start, end, target]) = arm.map(|arm| self.arms[arm as usize]) else {
                let detail = &self.phrases[from as usize..to as usize];
                return Err(Halt { found, ..Halt::new(ErrorKind::Rejected, offset, detail) });
            };
            scan.state = target as usize;
            for &op in &self.ops[start as usize..end as usize] {
                if let Some(found) = self.operate(op, (scan, pieces, stamps), feed, text) {
                    return Ok(Some(found));
                }
            }
            if scan.state < entries && feed.at < feed.input.len() || scan.is_lost {
                return Ok(None);
            }
        }
    }

    #[inline(always)]
    fn operate(
        &self,
        op: ScanOp,
        (scan, pieces, stamps): ScanRegisters<'_>,
        feed: &mut Feed<'_>,
        text: Text<'_>,
    ) -> Option<Found> {
        let Feed { input, at, .. } = *feed;
        let mapped = |table: u32| &self.text[table as usize + usize::from(input[at])..][..1];
        match op {
            ScanOp::Advance => feed.at += 1,
            ScanOp::Begin(piece) => pieces[piece as usize].begin_at(at),
            ScanOp::Resume(piece) => pieces[piece as usize].spill(input, &[], at, scan),
            ScanOp::Close(piece, is_past) => pieces[piece as usize].to = at + usize::from(is_past),
            ScanOp::Join(into, from) => {
                Piece::join_up(pieces, into as usize, from as usize, input, scan)
            }
            ScanOp::Push(piece, from, to) => {
                pieces[piece as usize].spill(
                    input,
                    &self.text[from as usize..to as usize],
                    at,
                    scan,
                );
            }
            ScanOp::PushByte(piece, table) => {
                pieces[piece as usize].spill(input, mapped(table), at, scan)
            }
            ScanOp::Swap(one, other) => pieces.swap(one as usize, other as usize),
            ScanOp::Start(stamp) => stamps[stamp as usize] = feed.start_here(),
            ScanOp::End(stamp) => stamps[stamp as usize] = feed.end_here(),
            ScanOp::SwapStamps(one, other) => stamps.swap(one as usize, other as usize),
            ScanOp::Write(piece) => pieces[piece as usize].write_to(input, scan, text),
            ScanOp::WriteText(from, to) => text(&self.text[from as usize..to as usize]),
            ScanOp::WriteByte(table) => text(table.map_or(&input[at..=at], mapped)),
            ScanOp::Count(rounds) => scan.count = rounds as usize,
            ScanOp::CountDown(then) => {
                scan.count -= 1;
                scan.state = if scan.count == 0 { then as usize } else { scan.state };
            }
            ScanOp::Emit(event, from, to, start, end) => {
                scan.fields = from as usize;
                for &piece in &self.lists[from as usize..to as usize] {
                    pieces[piece as usize].make_whole(input, scan);
                }
                let start = start.map_or(feed.start_here(), |stamp| stamps[stamp as usize]);
                let end = end.map_or(feed.end_here(), |stamp| stamps[stamp as usize]);
                return Some(Found { event, start, end, holds: 1 });
            }
        }
        None
    }
}
