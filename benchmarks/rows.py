"""The benchmarks. Each measures irbtrace and its peer in the same run, and yields rows of the table."""

import json
import os
import shutil
import statistics
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from bench import (BLKTRACE_SAMPLE, BLKTRACE_SAMPLE_REQUESTS, IRBTRACE, ROOT, Command, Row, broker, capture_command,
                   count, iolog, java, measure, medians, output, server, tiled_blktrace, trace)

MILLION = 1_000_000
SHAPES: list[list[str]] = [[], ["--bursty"]]


def seconds(*command: object) -> Callable[[], float]:
    return lambda: measure(*command).seconds


def capture_cost() -> Iterator[Row]:
    output(*java("org.openjdk.jmh.Main", "CaptureCost", "-prof", "gc", "-rf", "json", "-rff", "jmh.json"))
    results = {each["benchmark"].rsplit(".", 1)[1]: each for each in json.loads(Path("jmh.json").read_text())}
    ours, peer = (results[name]["primaryMetric"]["score"] for name in ("captured", "unwrappedWithTwoClockReads"))
    allocated = results["captured"]["secondaryMetrics"]["gc.alloc.rate.norm"]["score"]
    yield Row("Capture's cost on the I/O thread, per IRB", f"{ours:.0f} ns, {ours - peer:+.0f} ns; {allocated:.2f} B",
              f"Unwrapped, with two clock reads: {peer:.0f} ns", "At most +100 ns; 0 B", ours - peer <= 100 and allocated < 0.5)


def fio_iops(command: Command, depth: int, size: str = "256m") -> float:
    socket = Path("nbd.sock").absolute()
    socket.unlink(missing_ok=True)
    with server(command, lambda _: socket.exists()):
        output("fio", "--name=nbd", "--ioengine=nbd", f"--uri=nbd+unix:///?socket={socket}", "--rw=randrw", "--rwmixread=70",
               "--bs=4k", f"--size={size}", "--norandommap", f"--iodepth={depth}", "--time_based", "--ramp_time=2", "--runtime=3",
               "--output-format=json", "--output=fio.json")
    job = json.loads(Path("fio.json").read_text())["jobs"][0]
    return float(job["read"]["iops"] + job["write"]["iops"])


def nbd_capture(device: str) -> Command:
    return [IRBTRACE, "capture", "--device", device, "--allow-writes", "--nbd", "unix:nbd.sock", "--to", "nbd.avro", "--force"]


def nbd() -> Iterator[Row]:
    with tempfile.NamedTemporaryFile(dir="/dev/shm") as image:
        Path(image.name).write_bytes(os.urandom(256 << 20))
        socket = Path("nbd.sock").absolute()
        servers: list[Command] = [
            nbd_capture(f"file:{image.name}"),
            ["nbdkit", "-f", "-U", socket, "--filter=log", "file", image.name, "logfile=nbdkit.log"],
            ["nbdkit", "-f", "-U", socket, "file", image.name],
            ["qemu-nbd", "--persistent", "--format=raw", f"--socket={socket}", image.name],
        ]
        for depth in 1, 16:
            ours, logging, plain, qemu = medians(*(partial(fio_iops, each, depth) for each in servers))
            yield Row(f"fio over NBD, depth {depth}, capturing",
                      f"{ours:,.0f} IOPS: {ours / logging:.2f}x logging, {ours / plain:.2f}x plain",
                      f"nbdkit logging {logging:,.0f}, plain {plain:,.0f}; qemu-nbd {qemu:,.0f}",
                      "1.5x logging; 1x plain" if depth == 16 else "1x plain",
                      ours >= plain and (depth == 1 or ours >= 1.5 * logging))


def kafka() -> Iterator[Row]:
    ours_requests, peer_requests, sample = 10 * MILLION, 3 * MILLION, trace(MILLION)
    with broker() as address:
        topics: list[str] = []

        def capture() -> float:
            topics.append(f"kafka://{address}/ours-{len(topics)}")
            return ours_requests / measure(*capture_command(ours_requests, topics[-1], "null"), "--spool", "spool").seconds

        producer = java("dev.irbtrace.benchmarks.GenericProducer", sample, address, "peer", peer_requests)
        ours, peer = medians(capture, lambda: peer_requests / measure(*producer).seconds)
        whole = count(topics[-1]) == ours_requests
    yield Row("Sustained capture into Kafka", f"{ours / MILLION:.2f} M requests/s, {ours / peer:.1f}x" + ("" if whole else ", LOSSES"),
              f"A generic record for each event: {peer / MILLION:.2f} M", "3x; about 1 M/s", whole and ours >= max(3 * peer, 0.9 * MILLION))


def size() -> Iterator[Row]:
    fio_iops(nbd_capture("ssd"), 16, size="1t")
    ours = Path("nbd.avro").stat().st_size / count("nbd.avro")
    output("zstd", "-qf", "-o", "blktrace.zst", *BLKTRACE_SAMPLE.glob("*.blktrace.*"))
    peer = Path("blktrace.zst").stat().st_size / BLKTRACE_SAMPLE_REQUESTS
    yield Row("Trace size, fio's random 4 KiB over 1 TiB", f"{ours:.1f} B per request", f"blktrace after zstd: {peer:.0f} B", "At most 16 B", ours <= 16)


def blktrace() -> Iterator[Row]:
    for copies, factor, rounds in (3000, 2, 3), (30_000, 4, 1):
        prefix = tiled_blktrace(copies)
        peers = (seconds("sh", "-c", f"blkparse -i {prefix} {quiet} -d merged.bin && btt -i merged.bin") for quiet in ("", "-O"))
        ours, peer, textless = medians(seconds(IRBTRACE, "stats", prefix), *peers, rounds=rounds)
        yield Row(f"`stats` on a blktrace of {copies * BLKTRACE_SAMPLE_REQUESTS:,} requests", f"{ours:.1f} s, {peer / ours:.1f}x",
                  f"`blkparse -d` and `btt`: {peer:.1f} s; with `-O`, {textless:.1f} s", f"{factor}x", peer >= factor * ours)
        for file in Path("merged.bin"), *Path().glob(f"{prefix}.blktrace.*"):
            file.unlink()


def store() -> Iterator[Row]:
    source = trace(10 * MILLION)

    def ingest() -> float:
        shutil.rmtree("store", ignore_errors=True)
        return measure(IRBTRACE, "ingest", source, "--store", "store").seconds

    ours, peer = medians(ingest, seconds(*java("dev.irbtrace.benchmarks.GenericIngest", source)))
    yield Row("`ingest` of 10 M requests", f"{ours:.1f} s, {peer / ours:.1f}x", f"Generic reader and appender: {peer:.1f} s", "3x", peer >= 3 * ours)
    (stats,) = medians(seconds(IRBTRACE, "stats", "store"))
    yield Row("`stats` on a store of 10 M requests", f"{stats:.1f} s", "", "Under 5 s", stats < 5)


def virtual_replay() -> Iterator[Row]:
    for requests in MILLION, 5 * MILLION:
        log = iolog(requests)
        ours, peer = medians(seconds(IRBTRACE, "replay", log, "--device", "ssd", "--clock", "virtual"),
                             seconds("fio", "--name=replay", f"--read_iolog={log}", "--ioengine=null", "--replay_no_stall=1"))
        yield Row(f"Virtual replay of {requests // MILLION} M requests on `ssd`", f"{requests / ours / MILLION:.2f} M requests/s, {peer / ours:.2f}x",
                  f"fio's null engine: {requests / peer / MILLION:.2f} M", "1x; 1 M/s", ours <= min(peer, requests / MILLION))


def timing() -> Iterator[Row]:
    def observe(command: str, *options: object) -> dict[str, float]:
        figures: dict[str, float] = json.loads(output(ROOT / "benchmarks/timing/replay-timing", *options, command))
        return figures

    for iops in 1000, 10_000, 100_000:
        for shape in SHAPES:
            commands = f"'{IRBTRACE}' replay {{trace}} --device file:{{image}} 2>/dev/null", "limit"
            rounds = [[observe(command, "--iops", iops, *shape) for command in commands] for _ in range(3)]
            ours, limit = ({key: statistics.median(run[key] for run in runs) for key in runs[0]} for runs in zip(*rounds))
            fio = observe("fio", "--iops", iops, *shape)
            yield Row(f"Replay timing, {iops:,}/s{', bursty' if shape else ''}",
                      f"{ours['within_10us_pct']}% within 10 µs; p99 {ours['p99_us']} µs; drift {ours['drift_us']} µs",
                      f"C loop {limit['within_10us_pct']}%, p99 {limit['p99_us']} µs; fio p99 {fio['p99_us']:,.0f} µs",
                      "0.9x the C loop's share; 1/100 of fio's p99; 100 µs",
                      ours["within_10us_pct"] >= 0.9 * limit["within_10us_pct"] and ours["p99_us"] < fio["p99_us"] / 100 and abs(ours["drift_us"]) < 100)


def start_up() -> Iterator[Row]:
    usage, stats = medians(seconds(IRBTRACE, "--help"), seconds(IRBTRACE, "stats", trace(10_000)), rounds=7)
    yield Row("`--help`", f"{usage:.2f} s", "", "0.4 s", usage <= 0.4)
    yield Row("`stats` on 10,000 requests", f"{stats:.2f} s", "", "1.5 s", stats <= 1.5)


def scale() -> Iterator[Row]:
    limit = "--memory-limit", "512MiB"

    def jobs(requests: int) -> dict[str, Command]:
        first, again = f"first-{requests}.avro", f"again-{requests}.avro"
        return {
            "capture": capture_command(requests, first),
            "import": [IRBTRACE, "import", iolog(requests), "--to", f"imported-{requests}.avro"],
            "replay": [IRBTRACE, "replay", first, "--device", "ssd", "--clock", "virtual", "--timing", "dependent", "--to", again],
            "diff": [IRBTRACE, "diff", first, again, *limit],
            "ingest": [IRBTRACE, "ingest", first, "--store", f"store-{requests}"],
            "report": [IRBTRACE, "report", f"store-{requests}", "--out", f"report-{requests}.html", *limit],
        }

    small_jobs, large_jobs = jobs(MILLION), jobs(10 * MILLION)
    for name in small_jobs:
        small, large = (measure(*each[name], java_options="-Xmx256m") for each in (small_jobs, large_jobs))
        ceiling_mib = 256 + 512 + 128 if limit[0] in large_jobs[name] else 1.5 * small.peak_mib
        yield Row(f"`{name}` of 10 M requests in a 256 MiB heap", f"{large.seconds:.1f} s, {large.peak_mib:.0f} MiB resident",
                  f"1 M: {small.seconds:.1f} s, {small.peak_mib:.0f} MiB", f"12x the time; {ceiling_mib:.0f} MiB",
                  large.seconds <= 12 * small.seconds and large.peak_mib <= ceiling_mib)


ROWS: dict[str, Callable[[], Iterator[Row]]] = {
    row.__name__.replace("_", "-"): row
    for row in (capture_cost, nbd, kafka, size, blktrace, store, virtual_replay, timing, start_up, scale)
}
