package org.sdlshsm.hsm.cryptoki;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.xipki.pkcs11.wrapper.PKCS11Constants;

/** An immutable set of object attributes. It may hold a key's value, so it prints only names. */
public final class Template {
  public static final Template EMPTY = new Template(Map.of());

  private final Map<Long, Object> values;

  private Template(Map<Long, Object> values) {
    this.values = values;
  }

  /**
   * This template with one attribute set, to a {@code Boolean}, {@code Long}, {@code String},
   * {@code byte[]} or nested template. An array is not copied, so that its owner can wipe it.
   */
  public Template with(long type, Object value) {
    Map<Long, Object> changed = new LinkedHashMap<>(values);
    changed.put(type, value);
    return new Template(Collections.unmodifiableMap(changed));
  }

  public Template without(long type) {
    Map<Long, Object> changed = new LinkedHashMap<>(values);
    changed.remove(type);
    return new Template(Collections.unmodifiableMap(changed));
  }

  public Map<Long, Object> values() {
    return values;
  }

  public <T> Optional<T> get(long type, Class<T> kind) {
    return Optional.ofNullable(values.get(type)).filter(kind::isInstance).map(kind::cast);
  }

  @Override
  public String toString() {
    return values.keySet().stream().map(PKCS11Constants::ckaCodeToName).toList().toString();
  }
}
