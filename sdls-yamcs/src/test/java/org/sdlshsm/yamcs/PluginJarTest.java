package org.sdlshsm.yamcs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.TestPostgres;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

class PluginJarTest {
  @Test
  void jarHasNoClassThatYamcsHas() throws IOException {
    Set<String> ours = entries(PluginJar.FILE);
    ours.removeIf(name -> !name.endsWith(".class"));
    assertThat(ours)
        .contains("org/sdlshsm/yamcs/snakeyaml/Yaml.class")
        .noneMatch(name -> name.startsWith("org/yamcs/"));
    assertThat(PluginJar.yamcsJars()).anyMatch(jar -> jar.toString().contains("yamcs-core"));
    for (Path jar : PluginJar.yamcsJars()) {
      assertThat(entries(jar).stream().filter(ours::contains))
          .as("classes also in %s", jar)
          .isEmpty();
    }
  }

  @Test
  void jarHasItsServiceItsNoticesAndNativeCodeForOtherSystems() throws IOException {
    assertThat(entries(PluginJar.FILE))
        .contains(
            "META-INF/services/org.yamcs.security.sdls.SdlsSecurityAssociationFactory",
            "META-INF/sdls-hsm/LICENSE",
            "META-INF/sdls-hsm/NOTICE",
            "jni/aarch64-Linux/libjffi-1.2.so",
            "jni/Darwin/libjffi-1.2.jnilib",
            "natives/unix/linux-aarch64/release/libpkcs11wrapper.so",
            "natives/unix/macosx_universal/release/libpkcs11wrapper.jnilib",
            "org/sqlite/native/Linux/aarch64/libsqlitejdbc.so",
            "org/sqlite/native/Mac/x86_64/libsqlitejdbc.dylib",
            "org/sqlite/native/Mac/aarch64/libsqlitejdbc.dylib");
  }

  @Test
  void nativeCodeLoadsFromTheJarBesideYamcsLibraries(@TempDir Path folder) throws IOException {
    assertSecuresAFrame(folder, "store: station.db");
  }

  @Test
  @Tag("long")
  void postgresDriverWorksFromTheJar(@TempDir Path folder) throws IOException {
    TestPostgres server = TestPostgres.shared();
    Files.writeString(folder.resolve("password.txt"), TestPostgres.PASSWORD);
    assertSecuresAFrame(
        folder,
        "store: " + server.url(server.newSchema()) + "\nstore-password-source: file:password.txt");
  }

  private static void assertSecuresAFrame(Path folder, String store) throws IOException {
    Path station = folder.resolve("station.yaml");
    Files.writeString(
        station,
        TestTokens.create(TokenKind.SOFTHSM, folder, "ground").yaml("ground")
            + "\n"
            + store
            + """

            links:
              uplink: {protocol: tc, direction: send, scid: 42, security-associations: [{spi: 1, key: 128, channels: [0]}]}
            """);
    String classPath =
        Stream.concat(
                PluginJar.yamcsJars().stream(),
                Stream.of(PluginJar.FILE, PluginJar.FILE.resolveSibling("test-classes")))
            .map(Path::toString)
            .collect(Collectors.joining(File.pathSeparator));
    assertThat(Program.java(OneFrame.class, "-cp", classPath).run(station).exited(0).out())
        .isEqualToIgnoringCase("accepted");
  }

  private static Set<String> entries(Path jar) throws IOException {
    try (ZipFile zip = new ZipFile(jar.toFile())) {
      return zip.stream().map(ZipEntry::getName).collect(Collectors.toCollection(HashSet::new));
    }
  }
}
