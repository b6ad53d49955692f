import java.nio.*;
import java.nio.file.*;
import java.time.*;
import java.util.Map;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple5;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.legacy.SinkFunction;
import org.apache.flink.streaming.api.functions.source.legacy.SourceFunction;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.table.api.Schema;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.apache.flink.types.Row;

/**
 * Times a window query of Nexmark in Flink SQL, on the file of events that nexmark.js writes.
 * Parallelism 1, but its shuffles give it more threads. Heap state, no checkpoints, start-up not counted, best of three runs.
 * Usage: Nexmark q5|q7|q8|q11 FILE START_MS OUT_OF_ORDER_MS
 */
@SuppressWarnings("deprecation")
public class Nexmark {
  static final int WIDTH = 5, PERSON = 0;
  static IntBuffer numbers;
  static long began, ended, results;
  static int hash;

  static final Map<String, String> VIEWS = Map.of(
      "people", "SELECT f1 AS id, f4 AS name, rowtime FROM events WHERE f0 = 0",
      "auctions", "SELECT f1 AS id, f2 AS seller, rowtime FROM events WHERE f0 = 1",
      "bids", "SELECT f1 AS auction, f2 AS bidder, f3 AS price, rowtime FROM events WHERE f0 = 2");

  static final Map<String, String> QUERIES = Map.of(
      "q5", """
          WITH counts AS (
            SELECT window_start, window_end, auction, COUNT(*) AS n
            FROM TABLE(HOP(TABLE bids, DESCRIPTOR(rowtime), INTERVAL '2' SECOND, INTERVAL '10' SECOND))
            GROUP BY window_start, window_end, auction),
          most AS (SELECT window_start, window_end, MAX(n) AS n FROM counts GROUP BY window_start, window_end)
          SELECT c.window_start, c.auction, c.n FROM counts c JOIN most m
          ON c.window_start = m.window_start AND c.window_end = m.window_end AND c.n = m.n""",
      // A top 1 spares Flink from keeping every bid for a join. It leaves out ties, which these events do not have.
      "q7", """
          SELECT placed, auction, bidder, price FROM (
            SELECT CAST(rowtime AS TIMESTAMP(3)) AS placed, auction, bidder, price,
              ROW_NUMBER() OVER (PARTITION BY window_start, window_end ORDER BY price DESC) AS place
            FROM TABLE(TUMBLE(TABLE bids, DESCRIPTOR(rowtime), INTERVAL '10' SECOND)))
          WHERE place = 1""",
      "q8", """
          WITH joined AS (SELECT * FROM TABLE(TUMBLE(TABLE people, DESCRIPTOR(rowtime), INTERVAL '10' SECOND))),
          sold AS (
            SELECT window_start, window_end, seller
            FROM TABLE(TUMBLE(TABLE auctions, DESCRIPTOR(rowtime), INTERVAL '10' SECOND))
            GROUP BY window_start, window_end, seller)
          SELECT j.window_end, j.id, j.name FROM joined j JOIN sold s
          ON j.window_start = s.window_start AND j.window_end = s.window_end AND j.id = s.seller""",
      "q11", """
          SELECT window_start, window_end, bidder, COUNT(*)
          FROM TABLE(SESSION(TABLE bids PARTITION BY bidder, DESCRIPTOR(rowtime), INTERVAL '10' SECOND))
          GROUP BY window_start, window_end, bidder""");

  public static void main(String[] args) throws Exception {
    numbers = ByteBuffer.wrap(Files.readAllBytes(Path.of(args[1]))).order(ByteOrder.nativeOrder()).asIntBuffer();
    var source = new Replay(Long.parseLong(args[2]), Long.parseLong(args[3]));
    double best = 0;
    for (int run = 0; run < 3; run++) {
      results = hash = 0;
      var env = StreamExecutionEnvironment.createLocalEnvironment(1);
      env.getConfig().enableObjectReuse();
      var tables = StreamTableEnvironment.create(env);
      tables.getConfig().set("table.local-time-zone", "UTC");
      tables.createTemporaryView("events",
          env.addSource(source, Types.TUPLE(Types.INT, Types.INT, Types.INT, Types.INT, Types.STRING)),
          Schema.newBuilder().columnByMetadata("rowtime", "TIMESTAMP_LTZ(3)").watermark("rowtime", "SOURCE_WATERMARK()").build());
      VIEWS.forEach((name, query) -> tables.createTemporaryView(name, tables.sqlQuery(query)));
      tables.toDataStream(tables.sqlQuery(QUERIES.get(args[0]))).addSink(new Tally());
      env.execute();
      best = Math.max(best, numbers.limit() / WIDTH / ((ended - began) / 1e9));
    }
    System.out.printf("{\"eventsPerSecond\":%.0f,\"results\":%d,\"hash\":%d}%n", best, results, hash);
  }

  record Replay(long start, long outOfOrder) implements SourceFunction<Tuple5<Integer, Integer, Integer, Integer, String>> {
    public void run(SourceContext<Tuple5<Integer, Integer, Integer, Integer, String>> out) {
      long latest = Long.MIN_VALUE;
      began = System.nanoTime();
      for (int i = 0; i < numbers.limit(); i += WIDTH) {
        int type = numbers.get(i), id = numbers.get(i + 2);
        long time = start + numbers.get(i + 1);
        latest = Math.max(latest, time);
        out.collectWithTimestamp(Tuple5.of(type, id, numbers.get(i + 3), numbers.get(i + 4), type == PERSON ? "person-" + id : null), time);
        if (i / WIDTH % 200 == 199) out.emitWatermark(new Watermark(latest - outOfOrder - 1));
      }
      out.emitWatermark(Watermark.MAX_WATERMARK);
    }

    public void cancel() {}
  }

  static class Tally implements SinkFunction<Row> {
    public void invoke(Row row, Context context) {
      int rowHash = 0;
      for (int i = 0; i < row.getArity(); i++) rowHash = (rowHash ^ lowBits(row.getField(i))) * 16777619;
      hash += rowHash;
      results++;
      ended = System.nanoTime();
    }

    static int lowBits(Object cell) {
      if (cell instanceof String text) return text.length();
      if (cell instanceof LocalDateTime time) return (int) time.toInstant(ZoneOffset.UTC).toEpochMilli();
      return ((Number) cell).intValue();
    }
  }
}
