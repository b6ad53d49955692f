import java.util.*;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.*;
import org.apache.flink.streaming.api.TimeDomain;
import org.apache.flink.streaming.api.TimerService;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.streaming.api.operators.*;
import org.apache.flink.streaming.api.graph.StreamConfig;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.streaming.runtime.tasks.ProcessingTimeService;
import org.apache.flink.streaming.runtime.tasks.StreamTask;
import org.apache.flink.util.Collector;

/** A KeyedProcessFunction that reports what each call sees, and then does what its case says (see README.md). */
public class Scripted extends KeyedProcessFunction<String, Tuple2<String, Long>, ArrayNode> {
  final JsonNode spec;
  final Map<String, Integer> timersFired = new HashMap<>();
  transient ValueState<Long> state;

  Scripted(JsonNode spec) { this.spec = spec; }

  public void open(OpenContext context) {
    state = getRuntimeContext().getState(new ValueStateDescriptor<>("state", Types.LONG));
  }

  public void processElement(Tuple2<String, Long> element, Context context, Collector<ArrayNode> out) throws Exception {
    out.collect(report("element", context.getCurrentKey(), context.timestamp(), context.timerService()));
    run(spec.get("onElement").get(element.f1.intValue()), context.timestamp(), context.timerService());
  }

  public void onTimer(long time, OnTimerContext context, Collector<ArrayNode> out) throws Exception {
    String kind = context.timeDomain() == TimeDomain.EVENT_TIME ? "event" : "processing";
    out.collect(report(kind, context.getCurrentKey(), time, context.timerService()));
    int turn = timersFired.merge(context.getCurrentKey(), 1, Integer::sum) - 1;
    run(spec.get("onTimer").path(turn), time, context.timerService());
  }

  ArrayNode report(String cause, String key, long time, TimerService timers) throws Exception {
    return JsonNodeFactory.instance.arrayNode()
        .add(cause).add(key).add(time).add(state.value()).add(watermark(timers)).add(timers.currentProcessingTime());
  }

  static Long watermark(TimerService timers) {
    return timers.currentWatermark() == Long.MIN_VALUE ? null : timers.currentWatermark();
  }

  void run(JsonNode actions, long time, TimerService timers) throws Exception {
    for (JsonNode action : actions) {
      String verb = action.get(0).asText();
      if (verb.equals("clear")) {
        state.clear();
        continue;
      }
      Long base = base(action.get(1).asText(), time, timers);
      if (base == null) continue;
      long at = base + action.get(2).asLong();
      switch (verb) {
        case "store" -> state.update(at);
        case "setEvent" -> timers.registerEventTimeTimer(at);
        case "deleteEvent" -> timers.deleteEventTimeTimer(at);
        case "setProcessing" -> timers.registerProcessingTimeTimer(at);
        case "deleteProcessing" -> timers.deleteProcessingTimeTimer(at);
        default -> throw new IllegalArgumentException("unknown action " + action);
      }
    }
  }

  Long base(String name, long time, TimerService timers) throws Exception {
    return switch (name) {
      case "time" -> Long.valueOf(time);
      case "now" -> Long.valueOf(timers.currentProcessingTime());
      case "watermark" -> watermark(timers);
      case "state" -> state.value();
      default -> throw new IllegalArgumentException("unknown base " + name);
    };
  }

  /** Flink's own operator. Only a subclass may set it up. */
  static class Operator extends KeyedProcessOperator<String, Tuple2<String, Long>, ArrayNode> {
    Operator(JsonNode spec, ProcessingTimeService clock, StreamTask<?, ?> task, StreamConfig config, Output<StreamRecord<ArrayNode>> output) {
      super(new Scripted(spec));
      setProcessingTimeService(clock);
      setup(task, config, output);
    }
  }
}
