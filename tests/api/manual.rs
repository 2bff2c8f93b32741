//! The links between the pages of the manual, which must work on the web and in rustdoc.

use std::fs;

#[test]
fn each_link_leads_to_its_page_and_heading() {
    let for_rustdoc = fs::read_to_string("src/manual_links.md").unwrap();
    for entry in fs::read_dir("docs").unwrap() {
        let page = fs::read_to_string(entry.unwrap().path()).unwrap();
        let targets = |opener| {
            page.split(opener)
                .skip(1)
                .filter_map(|rest: &str| rest.split([']', ')']).next())
                .filter(|target| target.contains(".md"))
        };
        assert_eq!(targets("](").next(), None, "an inline link would not work in rustdoc");
        for target in targets("][") {
            assert!(page.contains(&format!("\n[{target}]: {target}\n")), "{target}");
            assert!(
                for_rustdoc.contains(&format!(
                    "[{target}]: crate::manual::{}\n",
                    target.replace(".md", "")
                )),
                "{target}"
            );
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let other = fs::read_to_string(format!("docs/{file}")).unwrap();
            let mut anchors = other
                .lines()
                .filter_map(|line| line.strip_prefix("## "))
                .map(|title| title.to_lowercase().replace(['`', '.'], "").replace(' ', "-"));
            assert!(anchor.is_empty() || anchors.any(|known| known == anchor), "{target}");
        }
    }
}
