package org.sdlshsm.scps;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.config.Fields;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.scps.sa.SaDatabase;
import org.sdlshsm.scps.tunnel.TunnelSettings;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Program;

/** A section is read, or refused with its place. The seeds are the manual's examples. */
class SectionFuzzTest extends FuzzCase {
  private Path file;

  @BeforeAll
  void makeFolder(@TempDir Path folder) {
    file = folder.resolve("station.yaml");
  }

  @Override
  protected Stream<byte[]> seeds() {
    try {
      String page = Files.readString(Program.projectRoot().resolve("docs/scps-sp.md"));
      return Pattern.compile("(?s)```yaml\n(.*?)```")
          .matcher(page)
          .results()
          .map(block -> utf8(block.group(1)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Test
  void manualsExamplesAreRead() throws IOException {
    for (byte[] example : seeds().toList()) {
      assertThat(takes(example)).as(text(example)).isTrue();
    }
  }

  @Override
  protected boolean takes(byte[] input) throws IOException {
    Files.write(
        file,
        Octets.join(utf8("token: {uri: 'pkcs11:?module-name=softhsm2'}\nstore: s.db\n"), input));
    try {
      Optional<Fields> section = SaDatabase.section(StationFile.read(file, Map.of()));
      section.ifPresent(
          fields -> {
            SaDatabase associations = new SaDatabase(fields);
            if (fields.optional("tunnel").isPresent()) {
              TunnelSettings.read(fields, associations);
            }
          });
      return section.isPresent();
    } catch (ConfigurationException e) {
      assertThat(e.getMessage()).startsWith(file + ":");
      return false;
    }
  }
}
