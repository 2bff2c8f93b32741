//! After an update the node decodes to the new value, and unknown parts are still with their items.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use fastrand::Rng;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::doc;
use crate::generate::{pick, seeds};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Dependency {
    #[serde(rename = "@name")]
    name: String,
    group: String,
    version: u32,
    price: Option<Decimal>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Project {
    dep: Vec<Dependency>,
    #[serde(rename = "tools/tool")]
    tools: BTreeSet<Dependency>,
    tag: BTreeSet<String>,
    port: HashSet<u32>,
    axis: (u8, u8),
    facts: BTreeMap<String, String>,
}

/// Each item has a marker and two comments that repeat what identifies it.
fn project(rng: &mut Rng) -> String {
    let mut ids: Vec<u32> = (0..40).collect();
    rng.shuffle(&mut ids);
    let mut lines = |rng: &mut Rng, name: &str| -> String {
        let count = [0, 1, 2, 3, 6][rng.usize(..5)];
        let line = |id| {
            let (attribute, content) = match name {
                "tag" => (String::new(), format!("{id}")),
                "port" => (String::new(), format!("{}{id}", pick(rng, &["", "0", " "]))),
                _ => (
                    format!(" name='{id}'"),
                    format!(
                        "<group>{}</group><version>{}</version>",
                        pick(rng, &["g", "h"]),
                        rng.u8(..3)
                    ),
                ),
            };
            format!(
                "\n <!--above {id}-->\n <{name}{attribute} mark='{id}'>{content}</{name}> <!--after {id}-->"
            )
        };
        ids.drain(..count).map(line).collect()
    };
    let [deps, tools, tags, ports] = ["dep", "tool", "tag", "port"].map(|name| lines(rng, name));
    let rest = "<axis mark='x'>1</axis><axis mark='y'>2</axis><facts xmlns:r='u' r:id='r'><r:k>1</r:k></facts>";
    format!("<project>{deps}\n <tools>{tools}\n </tools>{tags}{ports}\n {rest}\n</project>")
}

fn change(project: &mut Project, rng: &mut Rng) {
    let id = rng.u32(100..);
    let new = Dependency { name: id.to_string(), group: "new".into(), version: id, price: None };
    let alter = |dep: &mut Dependency, rng: &mut Rng| match rng.bool() {
        true => dep.version += 10,
        false => dep.price = Some(Decimal::new(id.into(), 2)),
    };
    let (deps, any) = (&mut project.dep, rng.usize(..));
    match rng.u8(..12) {
        0 if !deps.is_empty() => _ = deps.remove(any % deps.len()),
        1 => deps.insert(any % (deps.len() + 1), new),
        2 => rng.shuffle(deps),
        3 => deps.iter_mut().step_by(any % 3 + 1).for_each(|dep| alter(dep, rng)),
        4 => project.tag.retain(|_| rng.bool()),
        5 => _ = (project.tag.insert(id.to_string()), project.port.insert(id)),
        6 => project.port.retain(|port| port % 3 != id % 3),
        7 => project.axis = (project.axis.1, project.axis.0),
        8 => project.tools.retain(|_| rng.bool()),
        9 => {
            let mut tool = project.tools.pop_first().unwrap_or(new);
            alter(&mut tool, rng);
            project.tools.insert(tool);
        }
        _ => {
            _ = project
                .facts
                .insert(pick(rng, &["@id", "k", "r:k", "@r:id"]).into(), id.to_string())
        }
    }
}

#[test]
fn changes_read_back_and_markers_stay_with_their_items() {
    let (mut made, mut refused) = (0, 0);
    for (seed, mut rng) in seeds(400) {
        let xml = project(&mut rng);
        let mut doc = doc(&xml);
        let old: Project = doc.decode().unwrap();
        let mut new = old.clone();
        (0..rng.u8(1..5)).for_each(|_| change(&mut new, &mut rng));
        let result =
            doc.edit("/*", |mut root| root.update(|value: &mut Project| *value = new.clone()));
        let context = format!("seed {seed}\n{xml}\n{new:?}\n{doc}");
        if let Err(error) = result {
            assert!(error.message().contains("separate updates"), "{error}\n{context}");
            assert_eq!(doc.to_string(), xml);
            refused += 1;
            continue;
        }
        made += 1;
        let saved = crate::doc(&doc.to_string());
        assert_eq!(saved.decode::<Project>().unwrap(), new, "{context}");
        assert_eq!(crate::values(&saved, "//axis/@mark"), "x|y", "{context}");
        for item in saved.select("//dep | //tool | //tag | //port").unwrap() {
            let id: u32 = item.extract("(@name, .)[1]").unwrap();
            // A new item in the very place of a removed one is the same as a change of all its fields.
            if id < 100 {
                let around = "string-join((@mark, preceding-sibling::node()[2], following-sibling::node()[2]), '|')";
                assert_eq!(
                    item.extract::<String>(around).unwrap(),
                    format!("{id}|above {id}|after {id}"),
                    "{context}"
                );
            }
        }
    }
    assert!(refused * 20 < made, "{refused} refused and {made} made");
}
