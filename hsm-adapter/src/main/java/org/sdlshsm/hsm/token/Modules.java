package org.sdlshsm.hsm.token;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.sdlshsm.hsm.TokenException;

/** Finds a module by its RFC 7512 {@code module-name}, where packages install them. */
public final class Modules {
  private static final List<String> LIBRARY_FOLDERS =
      List.of(
          "/usr/lib",
          "/usr/lib64",
          "/usr/lib/x86_64-linux-gnu",
          "/usr/lib/aarch64-linux-gnu",
          "/usr/local/lib",
          "/opt/homebrew/lib");
  private static final List<String> SUBFOLDERS = List.of("softhsm", "pkcs11", "nss", "");

  private Modules() {}

  /** The module called {@code name}, such as {@code softhsm2} or {@code softokn3}. */
  public static Path find(String name) {
    List<String> files = List.of("lib" + name + ".so", name + ".so", "lib" + name + ".dylib");
    return LIBRARY_FOLDERS.stream()
        .flatMap(folder -> SUBFOLDERS.stream().map(subfolder -> Path.of(folder, subfolder)))
        .flatMap(folder -> files.stream().map(folder::resolve))
        .filter(Files::isRegularFile)
        .findFirst()
        .orElseThrow(
            () ->
                new TokenException(
                    "no PKCS#11 module called "
                        + name
                        + " is installed in the usual folders; install it, or give module-path in"
                        + " token.uri"));
  }
}
