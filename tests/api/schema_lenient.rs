//! Lenient types keep what their schema lacks, in its place.

use crate::doc;
use crate::generate::{pick, seeds};

mod types {
    include!("../../testdata/schemas/reply.rs");
}

use types::{AnyItem, Item, Reply, State};

fn item(name: &str) -> AnyItem {
    AnyItem::Item(Item::new(name.into()))
}

#[test]
fn new_elements_anywhere_are_written_back_where_they_were() {
    let known = "<reply>|<state>open</state>|<item>|<name>a</name>|<note>t|<b>u</b>|v</note>|</item>|\
        <item>|<name>b</name>|</item>|<cash>1</cash>|<total>2</total>|</reply>";
    let news =
        ["", "", "<new/>", "<a k=\"1\"><b>x</b></a><a/>", "<p:total xmlns:p=\"urn:p\">x</p:total>"];
    for (seed, mut rng) in seeds(200) {
        let mut pieces = known.split('|');
        let first = pieces.next().unwrap().to_owned();
        let xml = pieces.fold(first, |xml, piece| xml + pick(&mut rng, &news) + piece);
        let mut reply: Reply = xpick::from_str(&xml).unwrap();
        assert_eq!(xpick::to_string(&reply).unwrap(), xml, "seed {seed}");
        assert_eq!(
            serde_json::from_str::<Reply>(&serde_json::to_string(&reply).unwrap()).unwrap(),
            reply
        );

        let mut tree = doc(&xml);
        tree.edit("/*", |mut root| root.update(|reply: &mut Reply| reply.total = None)).unwrap();
        reply.total = None;
        let expected = xml.replace("<total>2</total>", "");
        assert_eq!(
            (tree.to_string(), xpick::to_string(&reply).unwrap()),
            (expected.clone(), expected),
            "seed {seed}"
        );
    }
}

#[test]
fn new_values_types_attributes_and_branches_are_kept() {
    let xml = "<reply xmlns:i=\"http://www.w3.org/2001/XMLSchema-instance\"><state since=\"May\">lost</state>\
        <item state=\"held\" new=\"1\"><name>a</name></item><item i:type=\"loan\"><due/></item><coin>3</coin></reply>";
    let reply: Reply = xpick::from_str(xml).unwrap();
    assert_eq!(
        (&reply.state, reply.state.as_str(), &reply.card_or_cash),
        (&"lost".parse().unwrap(), "lost", &None)
    );
    assert!(matches!((&reply.state, &reply.item[1]), (State::Unknown(_), AnyItem::Unknown(_))));
    let canonical = |xml: &str| doc(xml).format(&xpick::Format::canonical()).unwrap();
    assert_eq!(canonical(&xpick::to_string(&reply).unwrap()), canonical(xml));

    let mut tree = doc(xml);
    tree.edit("/*", |mut root| {
        root.update(|reply: &mut Reply| reply.state = State::Unknown("gone".into()))
    })
    .unwrap();
    assert_eq!(tree.to_string(), xml.replace("lost", "gone"));
}

#[test]
fn unknown_elements_can_be_changed_and_copied() {
    let xml =
        "<reply><state>open</state><old/><item><name>a</name></item><kept/><cash>1</cash></reply>";
    let change = |reply: &mut Reply| {
        reply.unknown[0] = ("Q{}cash[1]".into(), "<new/>".into());
        reply.item.push(item("b"));
    };
    let mut tree = doc(xml);
    tree.edit("/*", |mut root| root.update(change)).unwrap();
    let mut reply: Reply = xpick::from_str(xml).unwrap();
    change(&mut reply);
    let names =
        |xml: &str| crate::values(&doc(xml), "/*/*[not(self::item)] ! name(), count(//item)");
    assert_eq!(names(&tree.to_string()), "state|kept|cash|new|2");
    assert_eq!(names(&xpick::to_string(&reply).unwrap()), "state|kept|cash|new|2");

    reply.unknown[0].0 = "nowhere".into();
    crate::assert_mentions(&xpick::to_string(&reply).unwrap_err(), &["nowhere", "no place"]);
}
