package org.sdlshsm;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.io.IOException;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.sdlshsm.testing.Program;

class ArchitectureTest {
  private static final String ROOT = "org.sdlshsm";

  /** Each may use only those before it. */
  private static final List<String> LAYERS =
      Stream.of(
              ".api",
              ".refusal",
              ".frame",
              ".store",
              ".audit",
              ".sa",
              ".keys",
              ".engine",
              ".ep",
              ".config",
              ".site",
              ".custody",
              "")
          .map(name -> ROOT + name)
          .toList();

  private static final Set<String> EXPORTED = Set.of(ROOT, ROOT + ".api");
  private static final Path COMPILED = Program.projectRoot().resolve("sdls-core/target/classes");
  private static final JavaClasses CORE = new ClassFileImporter().importPath(COMPILED);

  @Test
  void packagesDependOneWay() {
    assertThat(CORE.stream().map(type -> layer(type.getPackageName()))).doesNotContain(-1);
    assertThat(
            CORE.stream()
                .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
                .filter(
                    use ->
                        layer(use.getTargetClass().getPackageName())
                            > layer(use.getOriginClass().getPackageName())))
        .isEmpty();
  }

  /** A subpackage belongs to its parent's layer. */
  private static int layer(String name) {
    return LAYERS.indexOf(name.replaceFirst("^(org\\.sdlshsm\\.\\w+)\\..*", "$1"));
  }

  @Test
  void coreUsesNoBindingAndNoHostCipher() {
    noClasses()
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "org.xipki..",
            "com.kenai..",
            ROOT + ".hsm.cryptoki..",
            "javax.crypto..",
            "org.bouncycastle..")
        .check(CORE);
  }

  /** The compiler inlines constants, so this reads the source of every module. */
  @Test
  void pkcs11NamesStayInTheAdapter() throws IOException {
    Pattern name =
        Pattern.compile("\\b(CK[A-Z]{0,2}_[A-Z]\\w+|C_[A-Z][a-z]\\w+|org\\.xipki|com\\.kenai)");
    Map<String, List<String>> found = new TreeMap<>();
    try (Stream<Path> modules = Files.list(Program.projectRoot())) {
      for (Path main :
          modules
              .map(module -> module.resolve("src/main/java"))
              .filter(Files::isDirectory)
              .toList()) {
        try (Stream<Path> files = Files.walk(main)) {
          for (Path file : files.filter(Files::isRegularFile).toList()) {
            String module = Program.projectRoot().relativize(file).getName(0).toString();
            name.matcher(Files.readString(file))
                .results()
                .forEach(
                    match ->
                        found
                            .computeIfAbsent(module, unused -> new ArrayList<>())
                            .add(file.getFileName() + ": " + match.group()));
          }
        }
      }
    }
    assertThat(found.remove("hsm-adapter")).isNotEmpty();
    // The bare loop that the engine is measured against calls the token itself.
    found.remove("benchmarks");
    assertThat(found).isEmpty();
  }

  @Test
  void moduleExportsOnlyTheApi() {
    ModuleDescriptor module = ModuleFinder.of(COMPILED).find(ROOT).orElseThrow().descriptor();
    assertThat(
            module.exports().stream()
                .filter(export -> !export.isQualified())
                .map(ModuleDescriptor.Exports::source))
        .containsExactlyInAnyOrderElementsOf(EXPORTED);
    assertThat(module.opens()).isEmpty();
  }

  @Test
  void apiShowsNoInternalOrKeyType() {
    assertThat(
            api()
                .flatMap(ArchitectureTest::shown)
                .map(JavaClass::getBaseComponentType)
                .filter(type -> !type.isPrimitive()))
        .allMatch(
            type ->
                EXPORTED.contains(type.getPackageName())
                    ? isPublic(type.getModifiers())
                    : type.getName().matches("java\\.(lang|util|io|nio|math|time)\\..*"));
  }

  /** Whoever adds to this list has to show that the new octets cannot be a key's. */
  @Test
  void onlyFramesLeaveAsOctets() {
    assertThat(
            api()
                .flatMap(type -> type.getMethods().stream())
                .filter(method -> isPublic(method.getModifiers()))
                .filter(
                    method -> method.getReturnType().getName().matches(".*(\\[B|\\[C|Buffer).*"))
                .map(method -> method.getOwner().getSimpleName() + "." + method.getName()))
        .containsExactlyInAnyOrder("Result.frame");
  }

  private static Stream<JavaClass> api() {
    return CORE.stream()
        .filter(type -> EXPORTED.contains(type.getPackageName()) && isPublic(type.getModifiers()));
  }

  private static Stream<JavaClass> shown(JavaClass type) {
    return Stream.of(
            type.getAllRawSuperclasses().stream(),
            type.getAllRawInterfaces().stream(),
            type.getMembers().stream()
                .filter(member -> isPublic(member.getModifiers()))
                .flatMap(member -> member.getAllInvolvedRawTypes().stream()))
        .flatMap(Function.identity());
  }

  private static boolean isPublic(Set<JavaModifier> modifiers) {
    return modifiers.contains(JavaModifier.PUBLIC) || modifiers.contains(JavaModifier.PROTECTED);
  }
}
