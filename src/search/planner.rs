//! From a query in normal form to a plan for one segment.

use super::clause::Clause;
use crate::error::Result;
use crate::postings::PostingList;
use crate::query::{PhraseTerm, check_positions};
use crate::rank::{Plan, Scoring};

/// Gives the scoring of a term or a phrase, from its boost and the indices of its terms.
pub(crate) type Weigh<'a> = dyn Fn(f32, &mut dyn Iterator<Item = usize>) -> Scoring + 'a;

pub(crate) struct Planner<'b, B> {
    /// The segment's list for each term.
    pub lists: &'b [Option<PostingList<B>>],
    pub doc_count: u32,
    pub weigh: &'b Weigh<'b>,
}

impl<B: AsRef<[u8]> + Clone> Planner<'_, B> {
    /// `None` if no doc of the segment can match.
    pub(crate) fn plan(&self, clause: &Clause) -> Result<Option<Plan<B>>> {
        Ok(match clause {
            Clause::Term { term, boost } => {
                let scoring = || (self.weigh)(*boost, &mut [*term].into_iter());
                self.lists[*term].clone().map(|list| Plan::Term(list, scoring()))
            }
            Clause::Phrase { terms, slop, boost } => self.phrase(terms)?.map(|found| {
                let scoring = (self.weigh)(*boost, &mut terms.iter().map(|&(_, term)| term));
                Plan::Phrase { terms: found, slop: *slop, scoring }
            }),
            Clause::Everything => Some(Plan::Everything(self.doc_count)),
            Clause::All(parts) => {
                let plans = self.plans(parts)?;
                (plans.len() == parts.len()).then(|| group(plans, Plan::All)).flatten()
            }
            Clause::Any(parts) => group(self.plans(parts)?, Plan::Any),
            Clause::AtLeast(least, parts) => {
                let mut voters = Vec::new();
                for (votes, part) in parts {
                    voters.extend(self.plan(part)?.map(|plan| (*votes, plan)));
                }
                let votes: u32 = voters.iter().map(|(votes, _)| votes).sum();
                (votes >= *least).then_some(Plan::AtLeast(*least, voters))
            }
            Clause::Preferring(parts) => self.refined(parts, Plan::Preferring)?,
            Clause::Without(parts) => self.refined(parts, Plan::Without)?,
        })
    }

    /// The plans of the parts that can match.
    fn plans(&self, parts: &[Clause]) -> Result<Vec<Plan<B>>> {
        let mut plans = Vec::with_capacity(parts.len());
        for part in parts {
            plans.extend(self.plan(part)?);
        }
        Ok(plans)
    }

    fn phrase(&self, terms: &[(u32, usize)]) -> Result<Option<Vec<PhraseTerm<B>>>> {
        let mut found = Vec::with_capacity(terms.len());
        for &(offset, word) in terms {
            if let Some(list) = self.lists[word].clone() {
                check_positions(list.record())?;
                found.push(PhraseTerm { offset, word, list });
            }
        }
        Ok((found.len() == terms.len()).then_some(found))
    }

    fn refined(
        &self,
        [required, other]: &[Clause; 2],
        combine: impl FnOnce(Box<[Plan<B>; 2]>) -> Plan<B>,
    ) -> Result<Option<Plan<B>>> {
        Ok(match (self.plan(required)?, self.plan(other)?) {
            (Some(required), Some(other)) => Some(combine(Box::new([required, other]))),
            (required, _) => required,
        })
    }
}

fn group<B>(mut plans: Vec<Plan<B>>, combine: fn(Vec<Plan<B>>) -> Plan<B>) -> Option<Plan<B>> {
    if plans.len() > 1 { Some(combine(plans)) } else { plans.pop() }
}
