// A program of the parts that `--cfg 'part="NAME"'` asks for. Each instantiates other generics of the standard library.
#![allow(unexpected_cfgs, unused_imports)]
use std::collections::*;
use std::hint::black_box;
use std::io::{BufRead, Write};
use std::sync::{mpsc, Arc, Mutex, RwLock};

macro_rules! parts {
    ($($name:literal => $body:expr,)*) => {
        fn main() {
            $(#[cfg(part = $name)] black_box::<fn(Vec<String>)>($body)(std::env::args().collect());)*
        }
    };
}

fn numbers<T: std::str::FromStr>(words: &[String]) -> Vec<T> {
    words.iter().filter_map(|word| word.parse().ok()).collect()
}

parts! {
    "hash_map" => |words| println!("{:?}", words.into_iter().zip(0u32..).collect::<HashMap<_, _>>()),
    "hash_set" => |words| println!("{:?}", numbers::<u64>(&words).into_iter().collect::<HashSet<_>>()),
    "tree_map" => |words| println!("{:#?}", words.into_iter().zip(0u64..).collect::<BTreeMap<_, _>>()),
    "tree_set" => |words| println!("{:?}", numbers::<i64>(&words).into_iter().collect::<BTreeSet<_>>()),
    "heap" => |words| println!("{:?}", BinaryHeap::from(numbers::<u32>(&words)).into_sorted_vec()),
    "deque" => |words| println!("{:?}", words.into_iter().rev().collect::<VecDeque<_>>()),
    "sort" => |mut words| { words.sort(); println!("{}", words.join(" ").to_uppercase()) },
    "floats" => |words| { let mut all = numbers::<f64>(&words); all.sort_unstable_by(f64::total_cmp); println!("{all:?}") },
    "files" => |words| println!("{:?}", std::fs::read_dir(&words[1]).map(|all| all.map(|each| each?.metadata()).collect::<Vec<_>>())),
    "lines" => |_| for line in std::io::stdin().lock().lines() { writeln!(std::io::stderr(), "{line:?}").unwrap() },
    "process" => |words| println!("{:?}", std::process::Command::new(&words[1]).args(&words[2..]).output()),
    "addresses" => |words| println!("{:?}", numbers::<std::net::SocketAddr>(&words)),
    "channel" => |words| {
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || sender.send(words));
        println!("{:?}", receiver.recv());
    },
    "locks" => |words| println!("{:?}", Arc::new((Mutex::new(words.clone()), RwLock::new(words)))),
}
