//! The fields of a struct, parsed once for each type and thread.

use std::any::{TypeId, type_name};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;

use super::buffer::is_derived;
use super::keys::hash;
use super::selector::Selector;
use crate::typed::field::UNUSED;

/// What follows from a struct's type alone. No value depends on whether it is known yet.
pub(super) struct Layout {
    pub(super) type_key: u64,
    /// In their order, but `$unused` is last, since it takes what the others' types have left.
    pub(super) fields: Vec<Selector>,
    /// Whether serde's derive wrote the visitor and its keys; known from the first key on. Then
    /// it has no field that is not listed, and what it requires never varies.
    pub(super) is_derived: Cell<Option<bool>>,
    /// It is derived and passes over unknown nodes, so they need no looking for.
    pub(super) ignores_unknown: Cell<bool>,
}

thread_local! {
    static LAYOUTS: RefCell<HashMap<(TypeId, usize, usize), Rc<Layout>>> = RefCell::default();
}

impl Layout {
    #[inline]
    pub(super) fn of<V>(names: &'static [&'static str]) -> Rc<Self> {
        Self::cached(typeid::of::<V>(), type_name::<V>(), names)
    }

    fn cached(visitor: TypeId, visitor_name: &str, names: &'static [&'static str]) -> Rc<Self> {
        let key = (visitor, names.as_ptr().addr(), names.len());
        LAYOUTS.with_borrow(|layouts| layouts.get(&key).cloned()).unwrap_or_else(|| {
            let mut fields: Vec<_> = names.iter().copied().map(Selector::new).collect();
            fields.sort_by_key(|field| field.name == UNUSED);
            let layout = Rc::new(Self {
                type_key: hash(visitor),
                fields,
                is_derived: Cell::new((!is_derived(visitor_name)).then_some(false)),
                ignores_unknown: Cell::new(false),
            });
            LAYOUTS.with_borrow_mut(|layouts| layouts.insert(key, layout.clone()));
            layout
        })
    }
}
