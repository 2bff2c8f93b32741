//! A node and a closure come in, and the smallest edits that make the node decode to the closure's value
//! go out. Start here. `fields.rs` and `lists.rs` write what differs. Which new item is which old one is
//! told by `origins.rs`, or else by `pairing.rs`. `check.rs` reads the result back.

mod aliases;
mod attributes;
mod check;
mod fields;
mod likeness;
mod lists;
mod naming;
mod order;
mod origins;
mod pairing;
mod places;
mod strays;
mod traces;
mod tries;
mod updater;
mod words;

use serde::Serialize;
use serde::de::DeserializeOwned;

use self::origins::is_unchanged;
use self::tries::Tries;
use super::de::Memory;
use super::options::DecodeOptions;
use super::origin::Origin;
use super::ser::shape::Shape;
use crate::edit::NodeMut;
use crate::error::{Error, Result};
use crate::tree::Node;

impl NodeMut<'_> {
    /// Decodes the node, lets `change` alter the value, and writes back only what differs. All
    /// that the type does not know keeps its bytes, and so does each unchanged field. If the node
    /// would not decode to the new value, nothing changes and the error names the field.
    ///
    /// What `change` returns is only handed on. To let it fail, use [`try_update`](Self::try_update).
    ///
    /// ```
    /// #[derive(serde::Serialize, serde::Deserialize)]
    /// struct Item { price: u32, tax: f64 }
    ///
    /// let mut doc = xpick::Document::parse("<item id='a'><price>8</price><tax>1.50</tax></item>")?;
    /// doc.edit("/item", |mut node| node.update(|item: &mut Item| item.price += 1))?;
    /// assert_eq!(doc.to_string(), "<item id='a'><price>9</price><tax>1.50</tax></item>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the node does not decode, the new value cannot be written or would read back as another,
    /// or it is not clear which item is which. A field of the type [`Origin`] makes that clear.
    pub fn update<T: Serialize + DeserializeOwned, R>(
        &mut self,
        change: impl FnOnce(&mut T) -> R,
    ) -> Result<R> {
        self.update_with(&DecodeOptions::new(), change)
    }

    /// As [`update`](Self::update), with these options. Their prefixes apply to writing too.
    pub fn update_with<T: Serialize + DeserializeOwned, R>(
        &mut self,
        options: &DecodeOptions,
        change: impl FnOnce(&mut T) -> R,
    ) -> Result<R> {
        self.try_update_with(options, |value| Ok(change(value)))
    }

    /// As [`update`](Self::update), for a change that can fail. An `Err` writes nothing.
    ///
    /// ```
    /// #[derive(serde::Serialize, serde::Deserialize)]
    /// struct Stock { count: u32 }
    ///
    /// let mut doc = xpick::Document::parse("<stock><count>1</count></stock>")?;
    /// let taken = doc.try_edit("/stock", |mut node| {
    ///     node.try_update(|stock: &mut Stock| {
    ///         stock.count = stock.count.checked_sub(2).ok_or("too few")?;
    ///         Ok::<_, Box<dyn std::error::Error>>(())
    ///     })
    /// });
    /// assert_eq!(taken.unwrap_err().to_string(), "too few");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn try_update<T: Serialize + DeserializeOwned, R, E: From<Error>>(
        &mut self,
        change: impl FnOnce(&mut T) -> Result<R, E>,
    ) -> Result<R, E> {
        self.try_update_with(&DecodeOptions::new(), change)
    }

    /// As [`try_update`](Self::try_update), with these options.
    pub fn try_update_with<T: Serialize + DeserializeOwned, R, E: From<Error>>(
        &mut self,
        options: &DecodeOptions,
        change: impl FnOnce(&mut T) -> Result<R, E>,
    ) -> Result<R, E> {
        let (mut value, old) = self.apply(|doc, id| {
            let value: T = options.decode(doc.view(id))?;
            Origin::telling(|| Shape::of(&value)).map(|shape| (value, shape))
        })?;
        let result = change(&mut value)?;
        let kept = self.apply(|doc, id| {
            let new = Origin::telling(|| Shape::of(&value))?;
            if is_unchanged(&old, &new) {
                return Ok(id);
            }
            let is_whole_document = id == doc.root_id && !doc.options.fragment;
            let target =
                doc.root_element().filter(|_| is_whole_document).map_or(id, |root| root.id);
            let read = |node: Node<'_>, memory: &mut Memory| {
                let node = if is_whole_document { node.doc.root() } else { node };
                Shape::of(&options.decode_remembering::<T>(node, memory)?)
            };
            let kept =
                Tries { options, read: &read, top: target, old: &old, new: &new }.run(doc)?;
            let kept = if is_whole_document { id } else { kept };
            // A text node that has become empty is gone.
            if doc.is_attached(kept) {
                let found: T = options.decode(doc.view(kept)).map_err(|error| {
                    error.reworded(|cause| {
                        format!("the updated element would not decode again: {cause}")
                    })
                })?;
                check::reads_back(&new, &Shape::of(&found)?)?;
            }
            Ok(kept)
        })?;
        self.move_to(kept);
        Ok(result)
    }
}
