package dev.irbtrace.cli;

import dev.irbtrace.schema.ErrorClass;
import dev.irbtrace.schema.IrbtraceException;
import dev.irbtrace.transport.Backlog;
import io.prometheus.metrics.core.metrics.CounterWithCallback;
import io.prometheus.metrics.core.metrics.GaugeWithCallback;
import io.prometheus.metrics.core.metrics.Histogram;
import io.prometheus.metrics.exporter.httpserver.HTTPServer;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.DoubleSupplier;

/** Serves a capture's counters to Prometheus. */
final class MetricsServer implements AutoCloseable {
    private final PrometheusRegistry registry = new PrometheusRegistry();
    private final HTTPServer server;
    private final String host;

    MetricsServer(InetSocketAddress address) {
        host = address.getHostString();
        try {
            server = HTTPServer.builder()
                    .inetAddress(address.getAddress())
                    .port(address.getPort())
                    .registry(registry)
                    .buildAndStart();
        } catch (IOException failure) {
            throw new IrbtraceException(
                    "cannot serve metrics on " + address.getHostString() + ":" + address.getPort() + ": "
                            + failure.getMessage(),
                    "Choose another --metrics address",
                    failure);
        }
    }

    String url() {
        return "http://" + host + ":" + server.getPort() + "/metrics";
    }

    void publish(CaptureCounters counters) {
        counter("irbtrace_events_total", "Submissions, completions and notices recorded", counters.events);
        counter("irbtrace_events_lost_total", "Events that were dropped", counters.lostEvents);
        counter("irbtrace_requests_total", "Requests, each counted once", counters.requests);
        counter("irbtrace_retries_total", "Attempts after the first", counters.retries);
        CounterWithCallback.builder()
                .name("irbtrace_errors_total")
                .help("Failed attempts")
                .labelNames("class")
                .callback(series -> Arrays.stream(ErrorClass.values())
                        .forEach(each ->
                                series.call((double) counters.errorsByClass.getOrDefault(each, 0L), each.label())))
                .register(registry);
        Histogram latency = Histogram.builder()
                .name("irbtrace_latency_seconds")
                .help("From submission to completion of an attempt")
                .classicOnly()
                .withoutExemplars()
                .classicExponentialUpperBounds(1e-5, 2, 23)
                .register(registry);
        counters.reportLatenciesTo(nanos -> latency.observe(nanos / 1e9));
        Backlog backlog = counters.backlog();
        gauge(
                "irbtrace_spool_bytes",
                "Waiting in the local spool",
                () -> backlog == null ? 0 : (double) backlog.spoolBytes());
        gauge(
                "irbtrace_unsent_events",
                "Not yet acknowledged by Kafka",
                () -> backlog == null ? 0 : (double) backlog.unsentEvents());
        gauge(
                "irbtrace_lag_seconds",
                "Age of the oldest batch not yet acknowledged",
                () -> backlog == null ? 0 : backlog.lagNanos() / 1e9);
    }

    @Override
    public void close() {
        server.close();
    }

    private void counter(String name, String help, AtomicLong count) {
        CounterWithCallback.builder()
                .name(name)
                .help(help)
                .callback(series -> series.call(count.doubleValue()))
                .register(registry);
    }

    private void gauge(String name, String help, DoubleSupplier value) {
        GaugeWithCallback.builder()
                .name(name)
                .help(help)
                .callback(series -> series.call(value.getAsDouble()))
                .register(registry);
    }
}
