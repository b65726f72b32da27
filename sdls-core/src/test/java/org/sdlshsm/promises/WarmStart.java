package org.sdlshsm.promises;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.sdlshsm.testing.Program;

/**
 * Makes the start of a JVM cheap, since it is most of what a kill costs. One run lists the classes
 * that it loads, and later runs map them from a class data archive.
 */
final class WarmStart {
  private final Path folder;
  private final Path list;
  private final List<String> options = new ArrayList<>();

  /** Processes unpack their native libraries in {@code folder}, since a killed one leaves them. */
  WarmStart(Path folder) {
    this.folder = folder;
    this.list = folder.resolve("classes.txt");
    options.addAll(
        List.of("-XX:-UsePerfData", "-Dorg.sqlite.tmpdir=" + folder, "-Djava.io.tmpdir=" + folder));
  }

  Program java(Class<?> main) {
    return Program.java(main, options.toArray(String[]::new));
  }

  /** The run that {@link #archive} learns from. */
  Program recording(Class<?> main) {
    return Program.java(
        main,
        Stream.concat(options.stream(), Stream.of("-XX:DumpLoadedClassList=" + list))
            .toArray(String[]::new));
  }

  void archive() throws IOException {
    String recorded = Files.readString(list);
    // The kill may have cut the last line short.
    Files.writeString(list, recorded.substring(0, recorded.lastIndexOf('\n') + 1));
    // Only unsigned jars can be archived.
    Path jar = folder.resolve("classes.jar");
    try (ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(jar))) {
      for (String line : Files.readAllLines(list)) {
        String name = line.split(" ", 2)[0] + ".class";
        if (ClassLoader.getPlatformClassLoader().getResource(name) == null) {
          copy(name, out);
        }
      }
    }
    String archive = "-XX:SharedArchiveFile=" + folder.resolve("classes.jsa");
    Program.external(Path.of(System.getProperty("java.home"), "bin", "java").toString())
        .run("-Xshare:dump", "-XX:SharedClassListFile=" + list, archive, "-cp", jar)
        .exited(0);
    options.addAll(
        List.of(
            archive,
            "-Xshare:on",
            "-cp",
            jar + java.io.File.pathSeparator + System.getProperty("java.class.path")));
    try (Stream<Path> files = Files.list(folder)) {
      files
          .map(file -> file.getFileName().toString())
          .filter(name -> name.endsWith(System.mapLibraryName("sqlitejdbc")))
          .findFirst()
          .ifPresent(
              name ->
                  options.addAll(
                      List.of("-Dorg.sqlite.lib.path=" + folder, "-Dorg.sqlite.lib.name=" + name)));
    }
  }

  private static void copy(String name, ZipOutputStream out) throws IOException {
    try (InputStream in = ClassLoader.getSystemResourceAsStream(name)) {
      if (in != null) {
        out.putNextEntry(new ZipEntry(name));
        in.transferTo(out);
      }
    }
  }
}
