//! Running text: the elements in which white space is a part of the text, and never layout.

use std::sync::Arc;

use super::document::Document;
use super::meta::{Flags, Id, Spot};
use super::names::NameSet;
use super::node::Node;
use crate::name::is_blank;

struct Vocabulary {
    /// How its namespace starts.
    uri: &'static str,
    /// The roots by which it is known where it has no namespace.
    roots: &'static str,
    /// These bear text.
    text: &'static str,
    /// These stand in a line of text, so both they and their parents bear it.
    inline: &'static str,
}

const VOCABULARIES: [Vocabulary; 6] = [
    Vocabulary {
        uri: "http://www.w3.org/1999/xhtml",
        roots: "html",
        text: "p h1 h2 h3 h4 h5 h6 pre dt caption legend option summary textarea button title",
        inline: "a abbr b bdi bdo big cite code del dfn em font i ins kbd label mark q ruby s samp small span strong sub sup time tt u var",
    },
    Vocabulary {
        uri: "http://www.w3.org/2000/svg",
        roots: "svg",
        text: "text title desc flowPara",
        inline: "tspan textPath tref",
    },
    Vocabulary {
        uri: "urn:oasis:names:tc:xliff:",
        roots: "xliff",
        text: "source target seg-source note",
        inline: "g mrk pc ph bpt ept sub",
    },
    // DocBook and JATS.
    Vocabulary {
        uri: "http://docbook.org/ns/docbook",
        roots: "article book chapter appendix part preface section sect1 refentry reference set",
        text: "para simpara p title subtitle term member refpurpose programlisting screen literallayout synopsis preformat article-title mixed-citation string-name",
        inline: "emphasis literal phrase quote subscript superscript replaceable bold italic monospace sc underline sub sup xref ext-link named-content",
    },
    Vocabulary {
        uri: "http://www.tei-c.org/ns/1.0",
        roots: "TEI TEI.2",
        text: "p ab l s head title label speaker stage persName placeName",
        inline: "hi emph foreign seg w c pc choice subst add del unclear supplied",
    },
    Vocabulary {
        uri: "urn:oasis:names:tc:opendocument:xmlns:text:",
        roots: "",
        text: "p h",
        inline: "span a",
    },
];

fn lists(names: &str, name: &str) -> bool {
    names.split(' ').any(|listed| listed == name)
}

impl Node<'_> {
    fn vocabulary(self) -> Option<&'static Vocabulary> {
        match self.uri() {
            "" => self
                .doc
                .root_element()
                .and_then(|root| VOCABULARIES.iter().find(|known| lists(known.roots, root.name()))),
            uri => VOCABULARIES.iter().find(|known| uri.starts_with(known.uri)),
        }
    }

    /// Whether this is an element that stands in a line of text, by its name.
    pub(crate) fn is_inline(self) -> bool {
        self.is_element()
            && self.vocabulary().is_some_and(|known| lists(known.inline, self.local_name()))
    }

    /// Whether `xml:space` says to preserve the space inside this node.
    pub(crate) fn is_preserved(self) -> bool {
        self.self_and_ancestors().find_map(Node::preserves_space) == Some(true)
    }

    /// Whether the element itself shows that it is running text, by its content or its name.
    pub(crate) fn shows_running_text(self) -> bool {
        self.holds_text() || self.bears_text_by_name()
    }

    fn bears_text_by_name(self) -> bool {
        let Some(known) = self.vocabulary().filter(|_| self.is_element()) else { return false };
        let is_inline = |node: Node<'_>| lists(known.inline, node.local_name());
        lists(known.text, self.local_name()) || is_inline(self) || self.elements().any(is_inline)
    }

    /// As [`is_running_text`](Self::is_running_text), however the content is spelled. For that one,
    /// even a space that is written as a reference is text.
    pub(crate) fn is_running_text_by_value(self) -> bool {
        let is_text = |child: Node<'_>| {
            child.is_text()
                && (!is_blank(child.leaf_text()) || self.parts_words(child, child.leaf_text()))
        };
        self.children().any(is_text)
            || self.bears_text_by_name()
            || self.doc.mixed_names().contains(self.local_name())
    }

    /// In `<p><b>a</b> <i>b</i></p>` the `space`, which is written as `spelling`, parts two words.
    fn parts_words(self, space: Node<'_>, spelling: &str) -> bool {
        let is_element = |sibling: Option<Node<'_>>| sibling.is_some_and(Node::is_element);
        self.first_child().is_some_and(|first| !first.is_text())
            && !spelling.contains(['\n', '\r'])
            && is_element(space.previous_sibling())
            && is_element(space.next_sibling())
    }

    /// As [`shows_running_text`](Self::shows_running_text), or a namesake has mixed content.
    pub(crate) fn is_running_text(self) -> bool {
        self.shows_running_text() || self.doc.mixed_names().contains(self.local_name())
    }

    fn holds_text(self) -> bool {
        let doc = self.doc;
        doc.has_reference_at(self.id, Spot::Last)
            || self.children().any(|child| {
                if doc.has_reference_at(child.id, Spot::Before) {
                    return true;
                }
                if !child.is_text() || doc.has(child.id, Flags::COLLAPSED) {
                    return false;
                }
                let spelling = doc.spelling(child.id);
                !is_blank(spelling)
                    || !is_blank(child.leaf_text())
                    || self.parts_words(child, spelling)
            })
    }

    /// The elements inside this node that have both words and child elements.
    pub(crate) fn mixed_elements(self) -> impl Iterator<Item = Self> {
        let is_beside_element = |text: &Self| {
            text.next_sibling().is_some()
                || text.parent().and_then(Node::first_child) != Some(*text)
        };
        let words = self.descendants().filter(move |node| {
            node.is_text() && is_beside_element(node) && !is_blank(node.leaf_text())
        });
        let mut last = None;
        words.filter_map(Node::parent).filter(move |&parent| {
            last.replace(parent) != Some(parent)
                && parent.is_element()
                && parent.elements().next().is_some()
        })
    }
}

/// Whether an element of this name stands in a line of text in some vocabulary.
pub(crate) fn may_be_inline(uri: &str, root: &str, local: &str) -> bool {
    let is_it = |known: &&Vocabulary| {
        if uri.is_empty() { lists(known.roots, root) } else { uri.starts_with(known.uri) }
    };
    VOCABULARIES.iter().find(is_it).is_some_and(|known| lists(known.inline, local))
}

impl Document {
    /// For when `node` is about to come into `parent`, leave it, or get another value.
    pub(super) fn before_content_changes(&self, parent: Id, node: Id) {
        let may_mix =
            || self.view(node).is_element() || self.view(parent).elements().next().is_some();
        if self.source.mixed_names.get().is_none() && self.meta(node).is_child() && may_mix() {
            self.mixed_names();
        }
    }

    /// Of the elements that have mixed content in the input. They are found before an edit can
    /// change that, so that the layout of later edits does not depend on when this was first asked.
    pub(crate) fn mixed_names(&self) -> &Arc<NameSet> {
        self.source.mixed_names.get_or_init(|| {
            Arc::new(
                self.root().mixed_elements().map(|element| element.local_name().into()).collect(),
            )
        })
    }
}
