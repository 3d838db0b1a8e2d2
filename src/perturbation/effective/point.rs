//! The same request again with numbers for the parameters, for a point at which the formulas may fail.

use super::blocks::Blocks;
use super::closeness::{Substitutions, at_values};
use super::entries::EntryKind;
use super::hamiltonian::{Effective, Scope, solver_for};
use crate::diagnostics::{Error, Result};
use crate::request::Posed;
use crate::system::{Bindings, NamedEntries};

impl Effective {
    /// The result with each parameter at its default or at one of `values`, on the same states in the
    /// same frames. What is degenerate there is neither kept nor refused, but listed.
    pub fn at_point(&self, posed: Posed, values: &Substitutions) -> Result<Self> {
        let mut bindings = Bindings {
            numeric: true,
            named_entries: NamedEntries::None,
            ..posed.problem.hamiltonian.bindings.clone()
        };
        bindings.fixed.extend(values.iter().cloned());
        let task = &posed.task.quiet();
        let problem = &task.problem(bindings)?;
        let mut blocks = Blocks::new(solver_for(Posed { task, problem })?);
        let mut kept = Vec::new();
        for state in &self.states {
            let frame = at_values(&state.frame, values).filter(|frame| frame.is_real());
            let frame = frame.ok_or_else(|| {
                Error::request(format!("the frame of |{}> has no real value", state.label))
            })?;
            let arena = &mut blocks.solver.arena;
            kept.push((arena.states.intern(state.state.clone()), arena.values.intern(frame)));
        }
        match self.scope {
            Scope::EachState => kept.into_iter().try_for_each(|root| blocks.add_alone(root))?,
            Scope::AllStates => {
                let graph = blocks.solver.walk(&kept)?;
                blocks.add_together(graph, kept.len())?;
            }
        }
        Self::of_blocks(blocks, self.scope)
    }

    /// The lowest order of an entry that a degeneracy leaves without a value.
    pub fn first_missing_order(&self, role: EntryKind) -> Option<usize> {
        let concerns = |place: usize| match role {
            _ if self.is_joint() => true,
            EntryKind::Element { from, .. } => from == place,
            _ => self.combined.contains(&place),
        };
        let degeneracies = self.degeneracies.iter().filter(|next| concerns(next.place));
        degeneracies.map(|degeneracy| degeneracy.order).min()
    }
}
