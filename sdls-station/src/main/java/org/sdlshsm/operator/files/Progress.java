package org.sdlshsm.operator.files;

import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import me.tongfei.progressbar.DelegatingProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.sdlshsm.cli.Text;

/** A progress bar on standard error, which leaves no trace when it closes. */
final class Progress implements AutoCloseable {
  private static final int WIDTH = 79;
  private static final long MEBIBYTE = 1 << 20;

  private final ProgressBar bar;

  /** A bar for an input of {@code size} octets, or -1 if that is not known. */
  Progress(String task, long size, OutputStream terminal) {
    PrintStream line = new PrintStream(terminal, true, StandardCharsets.UTF_8);
    boolean small = size >= 0 && size < 10 * MEBIBYTE;
    ProgressBarBuilder builder =
        new ProgressBarBuilder()
            .setTaskName(task)
            .setInitialMax(size)
            .setUnit(small ? " KiB" : " MiB", small ? 1024 : MEBIBYTE)
            .setStyle(ProgressBarStyle.ASCII)
            .setUpdateIntervalMillis(200)
            .clearDisplayOnFinish()
            .setConsumer(new DelegatingProgressBarConsumer(text -> line.print("\r" + text), WIDTH));
    this.bar = (size < 0 ? builder.hideEta() : builder).build();
  }

  void show(long octets, long frames) {
    bar.setExtraMessage(Text.count(frames, "frame")).stepTo(octets);
  }

  @Override
  public void close() {
    bar.close();
  }
}
