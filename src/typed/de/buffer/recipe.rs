//! Recipes: what a struct has been given for one element, kept for the next element of the same outline.
//! An element's outline is all that decides which nodes the members select: its names, and whether it
//! has text.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock};

use smallvec::SmallVec;

use super::facts::{Facts, Form, Ingredient, Member, Place, Recipe, Serving};
use crate::tree::{Id, NameSpace, Node};
use crate::typed::de::decoder::Taker;
use crate::typed::de::loose::{Entry, has_structure};
use crate::typed::de::source::{Role, Source};
use crate::typed::field::{FieldName, Target};

/// A larger element seldom has the outline of another.
const MOST_NODES: usize = 64;
const MOST_OUTLINES: usize = 2000;
const MOST_VARIANTS: usize = 64;

pub(super) struct Outline {
    hash: u64,
    /// The attributes and the elements inside, in document order.
    pub(super) nodes: SmallVec<[Id; 16]>,
}

impl Outline {
    #[inline]
    pub(super) fn of(element: Node<'_>) -> Option<Self> {
        static STATE: LazyLock<foldhash::quality::RandomState> = LazyLock::new(Default::default);
        let mut hasher = STATE.build_hasher();
        let mut nodes = SmallVec::new();
        let is_plain =
            element.declarations().next().is_none() && !element.doc.has_unread_entities();
        (is_plain && add_inside(element, &mut hasher, &mut nodes)).then_some(())?;
        let mut texts = element.children().filter(|child| child.is_text()).peekable();
        (texts.peek().is_some(), texts.any(|text| !crate::name::is_blank(text.leaf_text())))
            .hash(&mut hasher);
        Some(Self { hash: hasher.finish(), nodes })
    }

    fn index_of(&self, item: &Source<'_>) -> Option<u8> {
        let Source::Node(node) = item else { return None };
        self.nodes.iter().position(|&id| id == node.id).map(|index| index as u8)
    }
}

/// Returns false if there are too many.
fn add_inside(parent: Node<'_>, hasher: &mut impl Hasher, nodes: &mut SmallVec<[Id; 16]>) -> bool {
    for node in parent.attributes().chain(parent.elements()) {
        nodes.push(node.id);
        (node.name(), node.uri(), node.is_element()).hash(hasher);
        if nodes.len() > MOST_NODES || node.is_element() && !add_inside(node, hasher, nodes) {
            return false;
        }
    }
    hasher.write_usize(nodes.len());
    true
}

/// Whether the outline alone decides what the member selects.
fn goes_by_outline(member: &Member) -> bool {
    let field = &member.selector.field;
    // What a prefix means is not in the outline.
    let is_fixed = |name: &FieldName| !matches!(name.space(), Some(NameSpace::Prefix(_)));
    field.parents.iter().all(is_fixed)
        && match &field.target {
            Target::Element(name) | Target::Attribute(name) => is_fixed(name),
            Target::Text => field.parents.is_empty(),
            _ => false,
        }
}

impl Facts {
    pub(super) fn recipe_for(
        &self,
        place: Place,
        outline: &Outline,
        element: Node<'_>,
    ) -> Option<Arc<Recipe>> {
        let has_text = |(index, text): &(u8, Box<str>)| {
            element.doc.view(outline.nodes[usize::from(*index)]).lone_text() == Some(text)
        };
        let variants = self.recipes.get(&(place, outline.hash))?;
        variants.iter().find(|recipe| recipe.tags.iter().all(has_text)).cloned()
    }

    /// Keeps `entries` as a recipe, if they are simple enough. The first `tag_count` of `members` are
    /// the tags that have led from `place` to the others.
    pub(super) fn note_recipe(
        &mut self,
        place: Place,
        element: Node<'_>,
        (members, tag_count): (&[Member], usize),
        entries: &[Entry<'_>],
    ) -> Option<()> {
        let outline = members.iter().all(goes_by_outline).then(|| Outline::of(element))??;
        let tag_of = |tag: &Member| {
            let entry = entries.iter().find(|entry| entry.key == tag.selector.name)?;
            let [only] = &entry.items[..] else { return None };
            // The value of `xsi:type` means what its prefix does.
            let text = only.node().lone_text().filter(|_| !only.node().has_prefix())?;
            Some((outline.index_of(only)?, text.into()))
        };
        let recipe = Recipe {
            tags: members[..tag_count].iter().map(tag_of).collect::<Option<_>>()?,
            ingredients: entries
                .iter()
                .map(|entry| self.ingredient(entry, &outline))
                .collect::<Option<_>>()?,
        };
        if self.recipes.len() < MOST_OUTLINES {
            let variants = self.recipes.entry((place, outline.hash)).or_default();
            variants.retain(|known| known.tags != recipe.tags);
            variants.extend((variants.len() < MOST_VARIANTS).then(|| Arc::new(recipe)));
        }
        Some(())
    }

    fn ingredient(&self, entry: &Entry<'_>, outline: &Outline) -> Option<Ingredient> {
        let serving = match entry.taker? {
            Taker::Buffer(place) if entry.is_member => {
                self.serving(place, entry.role == Role::Field)?
            }
            Taker::Untagged => Serving::Text,
            _ => return None,
        };
        let is_leaf = |item: &Source<'_>| !item.element().is_some_and(has_structure);
        if matches!(serving, Serving::Text | Serving::Scalar(_) | Serving::OneOf(_))
            && !entry.items.iter().all(is_leaf)
        {
            return None;
        }
        let nodes = match entry.role {
            Role::Text if matches!(serving, Serving::Text | Serving::Scalar(_)) => None,
            _ => Some(
                entry
                    .items
                    .iter()
                    .map(|item| outline.index_of(item))
                    .collect::<Option<Vec<_>>>()?,
            ),
        };
        let takes_any_number = matches!(serving, Serving::List(_) | Serving::Direct);
        let has_own_text = entry.role == Role::Text && !entry.items.is_empty();
        let fits = nodes.as_ref().map_or(has_own_text, |nodes| {
            nodes.len() == 1 || takes_any_number && entry.role != Role::Text
        });
        let is_left_out = entry.items.is_empty()
            && matches!(entry.taker, Some(Taker::Buffer(place)) if self.wants[&place].is_optional);
        (fits && !is_left_out).then(|| Ingredient {
            key: entry.key.as_ref().into(),
            role: entry.role,
            nodes,
            serving,
        })
    }

    fn serving(&self, place: Place, may_be_list: bool) -> Option<Serving> {
        let want = self.wants.get(&place).filter(|want| !want.is_lenient)?;
        Some(match want.form {
            Form::Scalar(scalar) => Serving::Scalar(scalar),
            Form::Text => Serving::Text,
            Form::Tag(variants) => Serving::OneOf(variants.to_vec()),
            Form::Enum(variants) => {
                let is_unit = |name: &&str| {
                    self.wants
                        .get(&place.child(name))
                        .is_some_and(|want| want.form == Form::Unit && !want.is_optional)
                };
                Serving::OneOf(variants.iter().copied().filter(is_unit).collect())
            }
            Form::List { is_tuple: false } if may_be_list => {
                Serving::List(Box::new(self.serving(place.child(()), false)?))
            }
            Form::Struct => Serving::Struct(place.child(())),
            Form::Direct => Serving::Direct,
            _ => return None,
        })
    }
}
