package org.sdlshsm.testing;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * A command to run from a test, in the test's process or in its own. It sees no {@code SDLS_}
 * variable but those that the test sets. Immutable.
 */
public final class Program {

  /** A command's entry point, given all that it takes from outside. */
  @FunctionalInterface
  public interface Entry {
    int run(
        InputStream in,
        OutputStream out,
        OutputStream err,
        Map<String, String> environment,
        Path directory,
        String[] arguments);
  }

  private final Entry entry;
  private final List<String> command;
  private final Map<String, String> environment = new HashMap<>();
  private Path directory = Path.of("").toAbsolutePath();
  private byte[] input = new byte[0];
  private Duration patience = Duration.ofMinutes(5);

  private Program(Entry entry, List<String> command) {
    this.entry = entry;
    this.command = command;
  }

  public static Program inProcess(Entry entry) {
    return new Program(entry, List.of());
  }

  /** A new JVM on the test's class path, unless an option gives another. */
  public static Program java(Class<?> main, String... javaOptions) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.add("--enable-native-access=ALL-UNNAMED");
    if (Runtime.version().feature() >= 23) {
      command.add("--sun-misc-unsafe-memory-access=allow");
    }
    command.addAll(List.of("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    command.addAll(List.of(javaOptions));
    command.add(main.getName());
    return new Program(null, command);
  }

  /** One of the checkout's scripts. A launcher's first run builds the project, which is slow. */
  public static Program script(String name) {
    return external(projectRoot().resolve("scripts").resolve(name).toString());
  }

  public static Program external(String... command) {
    return new Program(null, List.of(command));
  }

  public static Path projectRoot() {
    return Path.of(System.getProperty("project.root"));
  }

  public Program in(Path directory) {
    return copy(program -> program.directory = directory);
  }

  public Program env(String name, Object value) {
    return copy(program -> program.environment.put(name, value.toString()));
  }

  public Program stdin(byte[] input) {
    return copy(program -> program.input = input);
  }

  public Program stdin(String input) {
    return stdin(input.getBytes(StandardCharsets.UTF_8));
  }

  /** How long its process may run. */
  public Program patience(Duration patience) {
    return copy(program -> program.patience = patience);
  }

  /** Runs to the end. Each argument is passed as its {@code toString}. */
  public Ran run(Object... arguments) {
    if (entry == null) {
      return runProcess(arguments);
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    String[] words = words(arguments).toArray(String[]::new);
    int exit = entry.run(new ByteArrayInputStream(input), out, err, environment, directory, words);
    return new Ran(exit, out.toByteArray(), err.toString(StandardCharsets.UTF_8));
  }

  /** For a test that talks to the process or kills it. The test starts it, and must end it. */
  public ProcessBuilder builder(Object... arguments) {
    if (entry != null) {
      throw new IllegalStateException("this program runs in the test's own process");
    }
    ProcessBuilder builder =
        new ProcessBuilder(Stream.concat(command.stream(), words(arguments)).toList());
    builder.environment().keySet().removeIf(name -> name.startsWith("SDLS_"));
    builder.environment().putAll(environment);
    return builder.directory(directory.toFile());
  }

  private Ran runProcess(Object... arguments) {
    ExecutorService pumps = Executors.newCachedThreadPool();
    Process process = null;
    try {
      Process started = builder(arguments).start();
      process = started;
      Future<byte[]> out = pumps.submit(() -> started.getInputStream().readAllBytes());
      Future<byte[]> err = pumps.submit(() -> started.getErrorStream().readAllBytes());
      pumps.execute(() -> feed(started));
      if (!started.waitFor(patience.toSeconds(), TimeUnit.SECONDS)) {
        throw new AssertionError(command.get(0) + " did not end within " + patience);
      }
      return new Ran(started.exitValue(), out.get(), new String(err.get(), StandardCharsets.UTF_8));
    } catch (IOException | ExecutionException e) {
      throw new AssertionError("cannot run " + command.get(0), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new AssertionError(e);
    } finally {
      if (process != null) {
        process.destroyForcibly();
      }
      pumps.shutdownNow();
    }
  }

  private void feed(Process process) {
    try (OutputStream in = process.getOutputStream()) {
      in.write(input);
    } catch (IOException expected) {
      // A command may end without reading its input.
    }
  }

  private static Stream<String> words(Object... arguments) {
    return Arrays.stream(arguments).map(Object::toString);
  }

  private Program copy(Consumer<Program> change) {
    Program copy = new Program(entry, command);
    copy.environment.putAll(environment);
    copy.directory = directory;
    copy.input = input;
    copy.patience = patience;
    change.accept(copy);
    return copy;
  }
}
