//! Decides which bodies end in a closing word, and which `if` each `else` belongs to.
//!
//! One `end` looks like another, so a file must treat all bodies of one kind alike. Counting its closing
//! words then leaves a few ways to pair them. The least odd that fits is taken, if it is the only one.

use super::clause::{Body, Bracket, Clause, ClauseKind, Closer, Construct, Head, Kind};

/// This keeps the time linear in the size of the file.
const MAX_WAYS: usize = 6;
const KINDS: usize = Kind::BareProgram as usize + 1;

/// Where the body after a head ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ends {
    AfterOneCommand,
    AtElse,
    AtCloser,
    /// It is an `elif`, or an `else if` that shares the closer of the `if` before it.
    WithChain,
    AfterBlock,
}

pub struct Pairing {
    /// By clause. It means nothing for one that is no head.
    pub ends: Vec<Ends>,
    /// Whether `end` closes some `if`s or loops and not others. A forgotten `end` looks like that.
    pub is_mixed: bool,
}

/// Why the clauses do not nest. Each has the indices of clauses.
#[derive(Clone, Copy)]
pub enum Misfit {
    /// The opener, and the clause before which it should have been closed.
    Unclosed(usize, usize),
    Stray(usize),
    /// The head, whose next clause is no command.
    Bodiless(usize),
}

impl Misfit {
    pub fn place(self) -> usize {
        match self {
            Self::Unclosed(_, before) => before,
            Self::Stray(index) => index,
            Self::Bodiless(head) => head + 1,
        }
    }
}

/// The kinds of body that are closed, one bit for each.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Kinds(u16);

const USUALLY_CLOSED: Kinds =
    Kinds::of(&[Kind::Loop, Kind::Local, Kind::ProcedureWithParameters, Kind::Program]);
const AS_OFTEN_CLOSED_AS_NOT: Kinds = Kinds::of(&[Kind::If, Kind::While, Kind::For]);
const IFS: Kinds = Kinds::of(&[Kind::If, Kind::BareIf]);
const LOOPS: Kinds =
    Kinds::of(&[Kind::While, Kind::For, Kind::Loop, Kind::BareWhile, Kind::BareFor]);

impl Kinds {
    const fn of(kinds: &[Kind]) -> Self {
        match kinds {
            [] => Self(0),
            [first, rest @ ..] => Self(1 << *first as u16 | Self::of(rest).0),
        }
    }

    fn has(self, kind: Kind) -> bool {
        self.0 >> kind as u16 & 1 == 1
    }

    /// On how many kinds it departs from custom.
    fn oddity(self) -> u32 {
        ((self.0 ^ USUALLY_CLOSED.0) & !AS_OFTEN_CLOSED_AS_NOT.0).count_ones()
    }
}

/// How many heads and closers a file has.
#[derive(Default)]
struct Census {
    heads: [usize; KINDS],
    /// Those that must have an `end`, whatever the file's habits.
    begins: usize,
    ends: usize,
    fis: usize,
    ods: usize,
    /// Whether `else if` is taken to need no closer of its own.
    chains: bool,
}

pub fn pair(clauses: &[Clause]) -> Result<Pairing, Misfit> {
    let has_chains = clauses
        .iter()
        .any(|clause| matches!(&clause.kind, ClauseKind::Head(head) if head.follows_else));
    let plain = Census::of(clauses, false).pair(clauses);
    match plain {
        Err(misfit) if has_chains => Census::of(clauses, true)
            .pair(clauses)
            .map_err(|other| std::cmp::max_by_key(misfit, other, |misfit| misfit.place())),
        _ => plain,
    }
}

/// What is wrong with a file, on the supposition that it means to close every `if` and loop or none.
pub fn strict_misfit(clauses: &[Clause]) -> Option<Misfit> {
    let census = Census::of(clauses, false);
    census.match_up(census.strictest(), clauses).err()
}

impl Census {
    fn of(clauses: &[Clause], chains: bool) -> Self {
        let mut census = Self { chains, ..Self::default() };
        for clause in clauses {
            match &clause.kind {
                ClauseKind::Head(head) if chains && head.follows_else => {}
                ClauseKind::Head(head) => match head.body {
                    Body::Like(kind) => census.heads[kind as usize] += 1,
                    body => census.begins += usize::from(body == Body::Closed),
                },
                ClauseKind::Open(Bracket::Begin) => census.begins += 1,
                ClauseKind::Close(Closer::End) => census.ends += 1,
                ClauseKind::Close(Closer::Fi) => census.fis += 1,
                ClauseKind::Close(Closer::Od) => census.ods += 1,
                _ => {}
            }
        }
        census
    }

    fn among(&self, Kinds(bits): Kinds) -> usize {
        (0..KINDS).filter(|kind| bits >> kind & 1 == 1).map(|kind| self.heads[kind]).sum()
    }

    /// The ways that use up the closing words exactly, the least odd first.
    fn ways(&self) -> Vec<Kinds> {
        let present =
            (0..KINDS).filter(|kind| self.heads[*kind] > 0).fold(0, |bits, kind| bits | 1 << kind);
        let adds_up = |bits: &u16| {
            self.among(Kinds(*bits)) + self.begins == self.ends + self.fis + self.ods
                && self.among(Kinds(bits & IFS.0)) >= self.fis
                && self.among(Kinds(bits & LOOPS.0)) >= self.ods
        };
        let subsets = (0..=present).filter(|bits| bits & !present == 0).filter(adds_up);
        let mut ways: Vec<_> =
            subsets.map(|bits| Kinds(bits | (USUALLY_CLOSED.0 & !present))).collect();
        ways.sort_by_key(|way| way.oddity());
        ways.truncate(MAX_WAYS);
        ways
    }

    fn strictest(&self) -> Kinds {
        let has_spare_end = self.ends > self.begins + self.among(USUALLY_CLOSED);
        let closed = [(IFS, self.fis), (LOOPS, self.ods)]
            .into_iter()
            .filter(|(_, closers)| has_spare_end || *closers > 0);
        Kinds(
            closed.fold(USUALLY_CLOSED.0, |bits, (kinds, _)| {
                bits | (kinds.0 & AS_OFTEN_CLOSED_AS_NOT.0)
            }),
        )
    }

    fn pair(&self, clauses: &[Clause]) -> Result<Pairing, Misfit> {
        let mut misfits = Vec::new();
        for equals in self.ways().chunk_by(|one, other| one.oddity() == other.oddity()) {
            let mut fitting = equals.iter().filter_map(|way| {
                Some((
                    *way,
                    self.match_up(*way, clauses).map_err(|misfit| misfits.push(misfit)).ok()?,
                ))
            });
            match (fitting.next(), fitting.next()) {
                (None, _) => continue,
                (Some((way, ends)), None) => {
                    return Ok(Pairing { ends, is_mixed: self.is_mixed(way) });
                }
                _ => misfits.clear(),
            }
            break;
        }
        let strict = match self.match_up(self.strictest(), clauses) {
            Ok(ends) => return Ok(Pairing { ends, is_mixed: false }),
            Err(misfit) => misfit,
        };
        Err(misfits
            .into_iter()
            .fold(strict, |best, other| std::cmp::max_by_key(other, best, |misfit| misfit.place())))
    }

    fn is_mixed(&self, Kinds(closed): Kinds) -> bool {
        let doubtful = AS_OFTEN_CLOSED_AS_NOT.0;
        self.among(Kinds(doubtful & !closed)) > 0
            && self.among(Kinds(doubtful & closed)) > self.fis + self.ods
    }

    fn match_up(&self, closed: Kinds, clauses: &[Clause]) -> Result<Vec<Ends>, Misfit> {
        let ends = vec![Ends::AfterOneCommand; clauses.len()];
        let mut matcher =
            Matcher { clauses, closed, chains: self.chains, ends, waiting: Vec::new() };
        (0..clauses.len()).try_for_each(|index| matcher.take(index))?;
        if let Some(opener) = matcher.innermost_opener() {
            return Err(Misfit::Unclosed(opener, clauses.len()));
        }
        let bodiless = (0..clauses.len()).find(|index| matcher.has_lone_declaration(*index));
        bodiless.map_or(Ok(matcher.ends), |head| Err(Misfit::Bodiless(head)))
    }
}

#[derive(Clone, Copy)]
enum Waiting {
    /// An open `if`, which takes the next `else` if one comes. With whether it has a `then`.
    Else(usize, bool),
    /// With whether it is an `if` that may still have an `else`.
    Closer(usize, bool),
}

struct Matcher<'a> {
    clauses: &'a [Clause],
    closed: Kinds,
    chains: bool,
    ends: Vec<Ends>,
    waiting: Vec<Waiting>,
}

impl Matcher<'_> {
    fn take(&mut self, index: usize) -> Result<(), Misfit> {
        let kind = &self.clauses[index].kind;
        // Without a written `then`, only one command comes before the `else`.
        if kind.starts_command() && index > 0 && self.clauses[index - 1].kind.ends_command() {
            while self.waiting.pop_if(|top| matches!(top, Waiting::Else(_, false))).is_some() {}
        }
        match kind {
            ClauseKind::Head(_) if self.ends[index] == Ends::WithChain => Ok(()),
            ClauseKind::Head(head) => self.open(index, head),
            ClauseKind::Else | ClauseKind::Elif(_) => self.match_else(index),
            ClauseKind::Open(_) => {
                self.waiting.push(Waiting::Closer(index, false));
                Ok(())
            }
            ClauseKind::Close(_) | ClauseKind::Test(..) => self.close(index),
            ClauseKind::Or => self.require_body(index),
            _ => Ok(()),
        }
    }

    fn open(&mut self, index: usize, head: &Head) -> Result<(), Misfit> {
        let is_if = matches!(head.construct, Construct::If(_));
        let is_closed = match head.body {
            Body::Like(kind) => self.closed.has(kind) && !(self.chains && head.follows_else),
            body => body == Body::Closed,
        };
        match head.body {
            _ if is_closed => {
                self.ends[index] = Ends::AtCloser;
                self.waiting.push(Waiting::Closer(index, is_if));
            }
            Body::AfterBlock => self.ends[index] = Ends::AfterBlock,
            _ if is_if => {
                self.waiting.push(Waiting::Else(index, head.has_word));
                return self.require_body(index);
            }
            _ => return self.require_body(index),
        }
        Ok(())
    }

    fn require_body(&self, head: usize) -> Result<(), Misfit> {
        let has_body = self.clauses.get(head + 1).is_some_and(|next| next.kind.starts_command());
        if has_body { Ok(()) } else { Err(Misfit::Bodiless(head)) }
    }

    /// Whether the one command that is this clause's body is a declaration, which nothing could use.
    fn has_lone_declaration(&self, index: usize) -> bool {
        let has_body = match &self.clauses[index].kind {
            ClauseKind::Head(head) => !matches!(head.construct, Construct::Program),
            kind => matches!(kind, ClauseKind::Else | ClauseKind::Elif(_) | ClauseKind::Or),
        };
        has_body
            && self.ends[index] == Ends::AfterOneCommand
            && self.clauses[index + 1].kind.declares()
    }

    /// An `else` takes the nearest `if` inside the same brackets.
    fn match_else(&mut self, index: usize) -> Result<(), Misfit> {
        let elif = match &self.clauses[index].kind {
            ClauseKind::Elif(head) => Some(head),
            _ => None,
        };
        match self.waiting.last().copied() {
            Some(Waiting::Else(head, _)) => {
                self.waiting.pop();
                self.ends[head] = Ends::AtElse;
                self.waiting.extend(elif.map(|head| Waiting::Else(index, head.has_word)));
                self.require_body(index)
            }
            Some(Waiting::Closer(opener, true)) => {
                let next = self.clauses.get(index + 1).map(|next| &next.kind);
                self.ends[index] = Ends::AtCloser;
                match next {
                    _ if elif.is_some() => self.ends[index] = Ends::WithChain,
                    Some(ClauseKind::Head(head)) if self.chains && head.follows_else => {
                        self.ends[index + 1] = Ends::WithChain
                    }
                    _ => {
                        self.waiting.pop();
                        self.waiting.push(Waiting::Closer(opener, false));
                    }
                }
                Ok(())
            }
            Some(Waiting::Closer(opener, _)) if self.has_if_outside() => {
                Err(Misfit::Unclosed(opener, index))
            }
            _ => Err(Misfit::Stray(index)),
        }
    }

    fn has_if_outside(&self) -> bool {
        self.waiting
            .iter()
            .any(|waiting| matches!(waiting, Waiting::Else(..) | Waiting::Closer(_, true)))
    }

    /// It ends every `if` inside it that has no `else` yet.
    fn innermost_opener(&mut self) -> Option<usize> {
        std::iter::from_fn(|| self.waiting.pop()).find_map(|waiting| match waiting {
            Waiting::Closer(opener, _) => Some(opener),
            Waiting::Else(..) => None,
        })
    }

    fn close(&mut self, index: usize) -> Result<(), Misfit> {
        let opener = self.innermost_opener().ok_or(Misfit::Stray(index))?;
        let closes = |opener: usize| closes(&self.clauses[index].kind, &self.clauses[opener].kind);
        let closes_outer =
            |outer: &Waiting| matches!(outer, Waiting::Closer(outer, _) if closes(*outer));
        match closes(opener) {
            true => Ok(()),
            false if self.waiting.iter().any(closes_outer) || index + 1 == self.clauses.len() => {
                Err(Misfit::Unclosed(opener, index))
            }
            false => Err(Misfit::Stray(index)),
        }
    }
}

fn closes(closer: &ClauseKind, opener: &ClauseKind) -> bool {
    use ClauseKind::{Close, Open, Test};
    match (closer, opener) {
        (Test(wanted, ..), Open(bracket)) => wanted == bracket,
        (Close(Closer::Paren), Open(Bracket::Paren))
        | (Close(Closer::Brace), Open(Bracket::Brace))
        | (Close(Closer::End), Open(Bracket::Begin) | ClauseKind::Head(_)) => true,
        (Close(Closer::Fi), ClauseKind::Head(head)) => matches!(head.construct, Construct::If(_)),
        (Close(Closer::Od), ClauseKind::Head(head)) => {
            matches!(head.construct, Construct::While(_) | Construct::Loop(_))
        }
        _ => false,
    }
}
