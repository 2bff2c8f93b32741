//! Whether one type or element may stand for another.

use foldhash::HashSet;

use super::components::{ANY_TYPE, ElementId, Language, Model, TypeId};
use super::methods::Methods;
use super::simple::Variety;

impl Model {
    /// `id`, its base, and so on up to `anyType`.
    pub(crate) fn lineage(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(id), |&id| (id != ANY_TYPE).then(|| self.types[id].base))
    }

    /// Whether `derived` is `base`, or comes from it by none of the `blocked` methods. The members
    /// of a union count as derived from it.
    pub(crate) fn derives(&self, derived: TypeId, base: TypeId, blocked: Methods) -> bool {
        let mut candidates = vec![base];
        let mut seen = HashSet::default();
        while let Some(base) = candidates.pop() {
            for step in self.lineage(derived) {
                if step == base {
                    return true;
                }
                if blocked.has(self.types[step].method) {
                    break;
                }
            }
            if let Some(simple) = self.simple(base)
                && let Variety::Union(members) = &simple.variety
                && (simple.facets.is_empty() || self.language == Language::Xsd10)
                && !blocked.has(Methods::RESTRICTION)
            {
                candidates.extend(members.iter().filter(|&&member| seen.insert(member)));
            }
        }
        false
    }

    /// The methods by which no type may come that takes the place of `id`.
    pub(crate) fn blocks_of(&self, id: TypeId) -> Methods {
        self.complex(id).map_or(Methods::NONE, |complex| complex.blocks)
    }

    /// Whether nothing blocks `member`, which is in the substitution group of `head`.
    pub(crate) fn may_stand_for(&self, member: ElementId, head: ElementId) -> bool {
        let head = &self.elements[head];
        let kind = self.elements[member].kind;
        let between = self.lineage(kind).take_while(|&step| step != head.kind).skip(1);
        let blocked =
            between.chain([head.kind]).fold(head.blocks, |all, id| all | self.blocks_of(id));
        !head.blocks.has(Methods::SUBSTITUTION) && self.derives(kind, head.kind, blocked)
    }
}
