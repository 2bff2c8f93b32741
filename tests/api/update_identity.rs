//! Which item is which: told exactly by `$origin`, and otherwise never guessed at a loss.

use std::collections::{BTreeMap, HashSet};

use fastrand::Rng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xpick::{Error, Origin};

use crate::generate::seeds;
use crate::serialize::Held;
use crate::{assert_mentions, doc, values};

pub fn update<T: Serialize + DeserializeOwned>(
    xml: &str,
    change: impl FnOnce(&mut T),
) -> Result<String, Error> {
    let mut doc = doc(xml);
    let result = doc.root_element_mut().unwrap().update(change);
    assert!(result.is_ok() || !doc.is_modified());
    result.map(|()| doc.to_string())
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Card {
    #[serde(rename = "$origin", default)]
    origin: Origin,
    #[serde(rename = "@n")]
    number: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Lane<C> {
    #[serde(rename = "@name")]
    name: String,
    card: Vec<C>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Board<C> {
    lane: Vec<Lane<C>>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Numbered {
    #[serde(rename = "@n")]
    number: u32,
}

const BOARD: &str =
    "<b><lane name='a'><card n='1'>A</card><card n='2'>B</card></lane><lane name='b'/></b>";

#[test]
fn with_origins_each_item_keeps_its_unknown_parts() {
    type Change = fn(&mut Vec<Lane<Card>>);
    let cases: [(Change, &str); 7] = [
        (|lanes| lanes[0].card.iter_mut().for_each(|card| card.number += 1), "a2A a3B"),
        (
            |lanes| lanes[0].card.iter_mut().for_each(|card| card.number = 3 - card.number),
            "a2A a1B",
        ),
        (|lanes| lanes[1].card = lanes[0].card.split_off(1), "a1A b2B"),
        (
            |lanes| lanes[1].card = vec![Card { number: 7, ..lanes[0].card[0].clone() }],
            "a1A a2B b7A",
        ),
        (|lanes| lanes[0].card.extend_from_within(..1), "a1A a2B a1A"),
        (|lanes| lanes[0].card[0].origin = Origin::default(), "a1 a2B"),
        (
            |lanes| {
                let card = std::mem::take(&mut lanes[0].card);
                lanes.push(Lane { name: "c".into(), card });
            },
            "c1A c2B",
        ),
    ];
    for (change, cards) in cases {
        let xml = update(BOARD, |board: &mut Board<_>| change(&mut board.lane)).unwrap();
        assert_eq!(values(&doc(&xml), "string-join(//card/concat(../@name, @n, .), ' ')"), cards);
    }
}

#[test]
fn an_item_takes_its_comments_and_its_new_name_to_another_list() {
    #[derive(Serialize, Deserialize)]
    struct Tasks {
        #[serde(rename = "open/task")]
        open: Vec<Card>,
        #[serde(rename = "closed/done")]
        done: HashSet<Card>,
    }
    let xml = "<t xmlns:p='u'>\n <open>\n  <!--why-->\n  <task n='1' p:by='x'/> <!--soon-->\n </open>\n <closed>\n  <done n='2'/>\n </closed>\n</t>";
    assert_eq!(
        update(xml, |tasks: &mut Tasks| tasks.done.extend(tasks.open.pop())).unwrap(),
        "<t xmlns:p='u'>\n <open>\n </open>\n <closed>\n  <done n='2'/>\n  <!--why-->\n  <done n='1' p:by='x'/> <!--soon-->\n </closed>\n</t>"
    );
}

#[test]
fn an_origin_is_of_one_document_and_is_never_written() {
    let foreign: Card = doc(BOARD).extract("(//card)[1]").unwrap();
    assert_eq!(foreign, Card { origin: Origin::default(), number: 1 });
    assert_eq!(xpick::to_string(&foreign).unwrap(), "<Card n=\"1\"/>");
    let json = serde_json::to_string(&foreign).unwrap();
    assert_eq!(json, r#"{"$origin":null,"@n":1}"#);
    assert_eq!(serde_json::from_str::<Card>(&json).unwrap(), foreign);
    let xml = update(BOARD, |board: &mut Board<_>| board.lane[1].card.push(foreign)).unwrap();
    assert!(xml.ends_with("<lane name='b'><card n='1'/></lane></b>"), "{xml}");

    // One from elsewhere in the same document is copied.
    let mut own = doc(BOARD);
    let first: Card = own.extract("(//card)[1]").unwrap();
    own.edit("//lane[2]", |mut lane| {
        lane.update(|lane: &mut Lane<_>| lane.card.push(first.clone()))
    })
    .unwrap();
    assert_eq!(values(&own, "//card"), "A|B|A");
}

#[test]
fn without_origins_a_guess_that_could_lose_is_refused() {
    type Change = fn(&mut Vec<Lane<Numbered>>);
    let changes: [Change; 4] = [
        |lanes| lanes[0].card.iter_mut().for_each(|card| card.number += 1),
        |lanes| lanes[1].card = lanes[0].card.split_off(1),
        |lanes| {
            let mut card = lanes.remove(0).card;
            card.push(Numbered { number: 9 });
            lanes[0].card = card;
        },
        |lanes| {
            let card = std::mem::take(&mut lanes[0].card);
            lanes.push(Lane { name: "c".into(), card });
        },
    ];
    for change in changes {
        assert_mentions(
            &update(BOARD, |board: &mut Board<_>| change(&mut board.lane)).unwrap_err(),
            &["$origin"],
        );
        // With nothing to lose, any reading will do.
        update(&BOARD.replace(['A', 'B'], ""), |board: &mut Board<_>| change(&mut board.lane))
            .unwrap();
    }
    let rekey = |map: &mut BTreeMap<String, u8>| *map = [("new".into(), map["old"])].into();
    assert_mentions(
        &update("<m><old note='x'>1</old></m>", rekey).unwrap_err(),
        &["$origin", "/m/old"],
    );
}

#[test]
fn a_queue_whose_items_share_nothing_moves_on() {
    let xml = "<l name=''><card n='1' k='a'>A</card><card n='2' k='b'>B</card></l>";
    let shift = |lane: &mut Lane<Keyed>| {
        lane.card.remove(0);
        lane.card.push(Keyed { number: 3, key: "c".into() });
    };
    assert_eq!(
        update(xml, shift).unwrap(),
        "<l name=''><card n='2' k='b'>B</card><card n='3' k='c'/></l>"
    );
}

#[derive(Serialize, Deserialize)]
struct Keyed {
    #[serde(rename = "@n")]
    number: u32,
    #[serde(rename = "@k")]
    key: String,
}

/// An item of the type under test, beside the mark that its element must have.
type Marked<C> = (C, Option<u32>);

/// Makes a change, and returns whether it can be told from the values alone.
fn change<C: Clone>(
    rng: &mut Rng,
    lanes: &mut [Vec<Marked<C>>],
    number: fn(&mut C) -> &mut u32,
    new: &C,
) -> bool {
    let [from, to] = [(); 2].map(|()| rng.usize(..lanes.len()));
    let at = rng.usize(..=lanes[to].len().saturating_sub(1));
    let taken = (!lanes[from].is_empty()).then(|| rng.usize(..lanes[from].len()));
    match (rng.u8(..6), taken) {
        (0, Some(index)) => _ = lanes[from].remove(index),
        (1, Some(index)) => {
            let card = lanes[from].remove(index);
            lanes[to].insert(at, card);
        }
        (2, Some(index)) => {
            lanes[to].insert(at, lanes[from][index].clone());
            return false;
        }
        (3, _) => rng.shuffle(&mut lanes[to]),
        (4, _) => lanes[to].iter_mut().for_each(|(card, _)| *number(card) += 1),
        _ => lanes[to].insert(at, (new.clone(), None)),
    }
    true
}

/// Returns how many updates were made, and how many refused.
fn marks_follow_items<C>(
    most_changes: usize,
    hold: fn(&mut Rng) -> &'static str,
    number: fn(&mut C) -> &mut u32,
    new: &C,
) -> (u32, u32)
where
    C: Clone + Serialize + DeserializeOwned,
{
    let (mut made, mut refused) = (0, 0);
    for (seed, mut rng) in seeds(150) {
        let mut marks = 0..;
        let mut lane = |name| {
            let cards: String = marks
                .by_ref()
                .take(rng.usize(..4))
                .map(|mark| {
                    format!("\n  <card{} n='{mark}'><mark>{mark}</mark></card>", hold(&mut rng))
                })
                .collect();
            // A gap, so that adding 1 does not make one lane's last card the next one's first.
            marks.next();
            format!("\n <lane name='{name}'>{cards}\n </lane>")
        };
        let xml = format!("<b>{}{}{}\n</b>", lane("a"), lane("b"), lane("c"));
        let (mut wanted, mut is_fair) = (Vec::new(), true);
        let result = update(&xml, |board: &mut Board<C>| {
            let marked = |mut card: C| {
                let mark = *number(&mut card);
                (card, Some(mark))
            };
            let mut lanes: Vec<Vec<_>> = board
                .lane
                .iter()
                .map(|lane| lane.card.iter().cloned().map(marked).collect())
                .collect();
            for _ in 0..rng.usize(1..=most_changes) {
                is_fair &= change(&mut rng, &mut lanes, number, new);
            }
            for (lane, cards) in board.lane.iter_mut().zip(lanes) {
                wanted.extend(cards.iter().map(|card| card.1));
                lane.card = cards.into_iter().map(|card| card.0).collect();
            }
        });
        match result {
            Ok(after) if is_fair || most_changes > 1 => {
                let saved = doc(&after);
                let found: Vec<Option<u32>> = saved
                    .select("//card")
                    .unwrap()
                    .iter()
                    .map(|card| card.extract("mark").unwrap())
                    .collect();
                assert_eq!(found, wanted, "seed {seed}\n{xml}\n{after}");
                made += 1;
            }
            Ok(_) => {}
            Err(error) => {
                assert_mentions(&error, &["$origin"]);
                refused += 1;
            }
        }
    }
    (made, refused)
}

#[test]
fn unknown_parts_go_where_the_true_identity_says() {
    let new = Card { origin: Origin::default(), number: 100 };
    assert_eq!(marks_follow_items(4, |_| "", |card| &mut card.number, &new).1, 0);
    let way = |rng: &mut Rng| if rng.bool() { " way='Tagged'" } else { " way='Flattened'" };
    assert_eq!(
        marks_follow_items(4, way, |card| &mut card.inner().number, &Held::Tagged(new)).1,
        0
    );

    // With no origin, a clone is a new item, and several changes may hide each other.
    let (made, refused) =
        marks_follow_items(1, |_| "", |card| &mut card.number, &Numbered { number: 100 });
    assert!(made > refused && refused > 0, "{made} made and {refused} refused");
}
