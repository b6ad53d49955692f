import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.streaming.api.datastream.*;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.streaming.api.functions.sink.legacy.SinkFunction;
import org.apache.flink.util.Collector;

/**
 * Times a KeyedProcessFunction with one value and one timer for each key, on the events and with the settings of Bench.
 * It reports a key that has been quiet for a while: the value is the key's deadline, and each newer element moves the timer.
 * `total` adds up the times of the reports, counted from the start of the events.
 * Usage: KeyedBench EVENTS KEYS QUIET_MS
 */
@SuppressWarnings("deprecation")
public class KeyedBench {
  static final long START = 1_700_000_000_000L;
  static long ended, results, total;

  public static void main(String[] args) throws Exception {
    int events = Integer.parseInt(args[0]), keys = Integer.parseInt(args[1]);
    double best = 0;
    for (int run = 0; run < 3; run++) {
      results = total = 0;
      var env = StreamExecutionEnvironment.createLocalEnvironment(1);
      env.getConfig().enableObjectReuse();
      DataStream<Tuple3<String, Long, Long>> source =
          env.addSource(new Bench.Events(events, keys), Types.TUPLE(Types.STRING, Types.LONG, Types.LONG));
      KeySelector<Tuple3<String, Long, Long>, String> key = e -> e.f0;
      DataStreamUtils.reinterpretAsKeyedStream(source, key, Types.STRING)
          .process(new GoneQuiet(Long.parseLong(args[2]))).addSink(new Tally());
      env.execute();
      best = Math.max(best, events / ((ended - Bench.began) / 1e9));
    }
    System.out.printf("{\"eventsPerSecond\":%.0f,\"results\":%d,\"total\":%d}%n", best, results, total);
  }

  static class GoneQuiet extends KeyedProcessFunction<String, Tuple3<String, Long, Long>, Long> {
    final long quiet;
    transient ValueState<Long> deadline;

    GoneQuiet(long quiet) { this.quiet = quiet; }

    public void open(OpenContext context) {
      deadline = getRuntimeContext().getState(new ValueStateDescriptor<>("deadline", Types.LONG));
    }

    public void processElement(Tuple3<String, Long, Long> event, Context context, Collector<Long> out) throws Exception {
      long next = context.timestamp() + quiet;
      Long current = deadline.value();
      if (current != null) {
        if (next <= current) return;
        context.timerService().deleteEventTimeTimer(current);
      }
      deadline.update(next);
      context.timerService().registerEventTimeTimer(next);
    }

    public void onTimer(long time, OnTimerContext context, Collector<Long> out) {
      deadline.clear();
      out.collect(time - START);
    }
  }

  static class Tally implements SinkFunction<Long> {
    public void invoke(Long time, Context context) { results++; total += time; ended = System.nanoTime(); }
  }
}
