import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.ObjectWriter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Locale;
import java.util.Properties;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Materialized;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.kstream.Suppressed;
import org.apache.kafka.streams.kstream.TimeWindows;
import org.apache.kafka.streams.kstream.Windowed;
import org.apache.kafka.streams.state.Stores;

/**
 * The jobs of bench/kafka.js and bench/kafka-rekey.js on Kafka Streams. Arguments: brokers, group, input, output,
 * events, a folder, and "rekey" if it is to re-key its input.
 */
public class StreamsJob {
  public record Event(String key, long value, long time) {}

  record Totals(long count, long sum) {}

  static final Duration SIZE = Duration.ofMinutes(1);
  static final Duration SLIDE = Duration.ofSeconds(30);
  static final Duration OUT_OF_ORDER = Duration.ofSeconds(2);
  static final ObjectReader EVENT_READER = new ObjectMapper().readerFor(Event.class);
  static final ObjectWriter EVENT_WRITER = new ObjectMapper().writerFor(Event.class);

  static final CompletableFuture<Long> ended = new CompletableFuture<>();
  static long seen;
  static long began;
  static long halfway;
  static long cpuAtStart;
  static long cpuAtEnd;
  /** How often an event has been added to a window. One that is late is not. */
  static long additions;

  public static void main(String[] args) throws Exception {
    long events = Long.parseLong(args[4]);
    Serde<Event> eventSerde = Serdes.serdeFrom((topic, event) -> write(event), (topic, bytes) -> parse(bytes));
    Serde<Totals> totalsSerde = Serdes.serdeFrom((topic, totals) -> pack(totals), (topic, bytes) -> unpack(bytes));

    StreamsBuilder builder = new StreamsBuilder();
    KStream<String, Event> input =
        builder
            .stream(
                args[2],
                Consumed.with(Serdes.String(), eventSerde)
                    .withTimestampExtractor((record, previous) -> ((Event) record.value()).time()))
            .peek((key, event) -> start());
    if (args.length > 6) {
      input = input.selectKey((key, event) -> event.key()).repartition(Repartitioned.with(Serdes.String(), eventSerde));
    }
    input
        .peek((key, event) -> count(events))
        .groupByKey()
        .windowedBy(TimeWindows.ofSizeAndGrace(SIZE, OUT_OF_ORDER).advanceBy(SLIDE))
        .aggregate(
            () -> new Totals(0, 0),
            (key, event, totals) -> add(totals, event),
            Materialized.<String, Totals>as(Stores.inMemoryWindowStore("totals", SIZE.plus(OUT_OF_ORDER), SIZE, false))
                .withKeySerde(Serdes.String())
                .withValueSerde(totalsSerde))
        .suppress(Suppressed.untilWindowCloses(Suppressed.BufferConfig.unbounded()))
        .toStream()
        .map((window, totals) -> KeyValue.pair(window.key(), toJson(window, totals)))
        .to(args[3], Produced.with(Serdes.String(), Serdes.String()));

    Properties settings = new Properties();
    settings.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, args[0]);
    settings.put(StreamsConfig.APPLICATION_ID_CONFIG, args[1]);
    settings.put(StreamsConfig.STATE_DIR_CONFIG, args[5]);
    settings.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    settings.put(StreamsConfig.NUM_STREAM_THREADS_CONFIG, 1);
    // As runOnKafka does. The default of 100 ms would make Kafka Streams slower.
    settings.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, 1000);

    try (KafkaStreams streams = new KafkaStreams(builder.build(), settings)) {
      streams.setUncaughtExceptionHandler(
          error -> {
            ended.completeExceptionally(error);
            return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
          });
      streams.start();
      long end = ended.get();
      System.out.printf(
          Locale.ROOT,
          "{\"seconds\":%f,\"secondHalf\":%f,\"cpuSeconds\":%f,\"additions\":%d}%n",
          (end - began) / 1e9,
          (end - halfway) / 1e9,
          (cpuAtEnd - cpuAtStart) / 1e9,
          additions);
    }
  }

  static void start() {
    if (began != 0) return;
    began = System.nanoTime();
    cpuAtStart = cpuTime();
  }

  static void count(long events) {
    seen++;
    if (seen == events / 2) halfway = System.nanoTime();
    if (seen != events) return;
    cpuAtEnd = cpuTime();
    ended.complete(System.nanoTime());
  }

  static long cpuTime() {
    return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toNanos();
  }

  static Totals add(Totals totals, Event event) {
    additions++;
    return new Totals(totals.count() + 1, totals.sum() + event.value());
  }

  static byte[] write(Event event) {
    try {
      return EVENT_WRITER.writeValueAsBytes(event);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  static Event parse(byte[] bytes) {
    try {
      return EVENT_READER.readValue(bytes);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  static byte[] pack(Totals totals) {
    return totals == null ? null : ByteBuffer.allocate(16).putLong(totals.count()).putLong(totals.sum()).array();
  }

  static Totals unpack(byte[] bytes) {
    if (bytes == null) return null;
    ByteBuffer buffer = ByteBuffer.wrap(bytes);
    return new Totals(buffer.getLong(), buffer.getLong());
  }

  static String toJson(Windowed<String> window, Totals totals) {
    return "{\"key\":\"" + window.key() + "\",\"window\":{\"start\":" + window.window().start()
        + "},\"value\":{\"count\":" + totals.count() + ",\"sum\":" + totals.sum() + "}}";
  }
}
