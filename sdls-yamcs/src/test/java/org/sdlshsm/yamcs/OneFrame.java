package org.sdlshsm.yamcs;

import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;

/** Secures a frame at the station that its argument names, which takes every native library. */
public final class OneFrame {
  private OneFrame() {}

  public static void main(String[] arguments) {
    try (Site site = Site.open(StationFile.read(Path.of(arguments[0]), Map.of()))) {
      site.keys().generate(List.of(128), KeyType.AES, 32, KeyState.ACTIVE);
      System.out.print(
          site.link("uplink").run(HexFormat.of().parseHex("202a000900c001024a16"), false).status());
    }
  }
}
