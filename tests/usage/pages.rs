//! The HTML pages, in a headless browser.

use crate::scratch::{Ran, Scratch};
use serde_json::json;
use std::process::Command;

/// The text that `script` leaves as its last value, once the page's own script has run.
fn in_browser(scratch: &Scratch, script: &str) -> String {
    let probe = format!("<script>document.body.textContent = '⟦' + eval({}) + '⟧'</script></body>", json!(script));
    scratch.write("probed.html", scratch.read("page.html").replace("</body>", &probe));
    let mut browser = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    browser.args(["--disable-component-update", "--disable-sync", "--dump-dom"]);
    // Chromium does not start its sandbox for root.
    browser.args((scratch.shell("id -u").out.trim() == "0").then_some("--no-sandbox"));
    browser.arg(format!("--user-data-dir={}", scratch.path("profile").display())).arg(scratch.path("probed.html"));
    let dom = Ran::from(browser.output().expect("chromium is on the PATH, or CHROMIUM names it")).out;
    dom.split(['⟦', '⟧']).nth(1).unwrap_or_else(|| panic!("the probe did not run: {dom}")).to_owned()
}

#[test]
fn a_counterexample_can_be_stepped_through() {
    let scratch = Scratch::with_program("input k : Z\n  k := k + 1\n  k := k - 3\nreturn 1 div k");
    scratch.run("explore a.erc k=2 --html page.html").expect(1, &["{⊥}"]);
    let script = "const text = (selector) => document.querySelector(selector).textContent;
        const seen = () => [text('output'), text('li.current').trim(), text('.variables')].join(' / ');
        const last = seen(), back = document.querySelector('button');
        back.click(); back.click();
        last + ' | ' + seen()";
    assert_eq!(in_browser(&scratch, script), "step 4 of 4 / return 1 div k / k0 | step 2 of 4 / k := k + 1 / k3");
}

#[test]
fn users_text_stays_text() {
    let scratch = Scratch::new();
    scratch.write(
        "<img src=x>.erc",
        "// </script></li><img src=x> \"'&amp;\ninput b : Z\nreturn choose(0<b, /* <img> */ b<0)",
    );
    scratch.run("explore '<img src=x>.erc' b=0 --html page.html").expect(1, &[]);
    let script = "[document.images.length, document.querySelector('li').textContent.length].join()";
    assert_eq!(in_browser(&scratch, script), "0,36");
}

#[test]
fn each_command_draws_its_pictures_and_loads_nothing() {
    let scratch = Scratch::with_examples();
    let pages = [
        ("explore examples/round.erc x=-2..2", "class=\"plot\""),
        ("explore examples/bottom/divergence.erc k=2", "class=\"edge cycle\""),
        ("chain examples/round.erc x=11/4", "The chain of approximants"),
        ("check examples/heron.erc x=2", "class=\"plot\""),
        ("prove examples/round.erc", "Conditions"),
    ];
    for (command, picture) in pages {
        let ran = scratch.run(&format!("{command} --html page.html"));
        let page = scratch.read("page.html");
        assert_eq!(ran.out, scratch.run(command).out);
        assert!(page.contains(picture), "{command}");
        assert!(["src=", "href=", "@import", "http"].iter().all(|reference| !page.contains(reference)), "{command}");
    }
}

#[test]
fn a_graph_with_a_cycle_and_a_way_out_is_drawn_whole() {
    let state = |k| json!({ "line": 4, "label": [format!("k = {k}")] });
    let nodes = json!([{ "label": ["Wander"] }, state(1), state(0), state(2), { "label": ["return 0"] }]);
    let edges = [(0, 1, ""), (1, 2, ""), (1, 3, "1"), (2, 4, ""), (3, 1, "")]
        .map(|(from, to, label)| json!({ "from": from, "to": to, "label": label }));
    let report = json!({ "format": 1, "counterexamples": [], "graph": { "nodes": nodes, "edges": edges } });
    let page = ercheck::Report::from_json(&report.to_string()).unwrap().to_html();
    assert_eq!(["<g class=\"node", "<path class=\"edge"].map(|shape| page.matches(shape).count()), [5, 5]);
}

/// Each arrow as `tail to head`, by the boxes that its ends touch, and how many arrows or boxes run into a box.
const GEOMETRY: &str = "const boxes = [...document.querySelectorAll('.node rect')].map((box) => box.getBBox());
    const within = (box, { x, y }, slack) => x > box.x - slack && x < box.x + box.width + slack
        && y > box.y - slack && y < box.y + box.height + slack;
    const meet = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
    let clashes = boxes.filter((a) => boxes.some((b) => a !== b && meet(a, b))).length;
    const arrows = [...document.querySelectorAll('.edge')].map((edge) => {
        const points = Array.from({ length: 101 }, (_, n) => edge.getPointAtLength(edge.getTotalLength() * n / 100));
        clashes += points.some((point) => boxes.some((box) => within(box, point, -1)));
        return [points[0], points[100]].map((end) => boxes.findIndex((box) => within(box, end, 1))).join(' to ');
    });
    arrows.join() + '; clashes: ' + clashes";

#[test]
fn arrows_join_their_boxes_and_cross_none() {
    let programs = [
        "input while choose(true, true) = 1 do skip end return 0",
        "input let k = 0 while choose(true, true) = 1 do k := (2 * k + choose(true, true, true)) mod 7 end return k",
    ];
    for program in programs {
        let scratch = Scratch::with_program(program);
        let report = scratch.run("explore a.erc --html page.html --json").expect(1, &[]).json();
        let edges = report["graph"]["edges"].as_array().unwrap();
        assert!(edges.iter().any(|edge| edge["from"] == edge["to"]), "{program}");
        let mut arrows = indexmap::IndexSet::new();
        arrows.extend(edges.iter().map(|edge| format!("{} to {}", edge["from"], edge["to"])));
        assert_eq!(in_browser(&scratch, GEOMETRY), format!("{}; clashes: 0", Vec::from_iter(arrows).join(",")));
    }
}
