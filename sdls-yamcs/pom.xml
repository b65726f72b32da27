<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.sdlshsm</groupId>
    <artifactId>sdls-hsm</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>sdls-yamcs</artifactId>
  <description>The Yamcs plug-in. target/sdls-yamcs.jar holds it with all that Yamcs lacks.</description>

  <dependencies>
    <dependency>
      <groupId>org.sdlshsm</groupId>
      <artifactId>sdls-core</artifactId>
    </dependency>
    <!-- AGPL-3.0: compiled against, and never shipped. -->
    <dependency>
      <groupId>org.yamcs</groupId>
      <artifactId>yamcs-core</artifactId>
      <version>${yamcs.version}</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.sdlshsm</groupId>
      <artifactId>test-support</artifactId>
      <scope>test</scope>
    </dependency>
    <!-- The migration guide's commands. -->
    <dependency>
      <groupId>org.sdlshsm</groupId>
      <artifactId>keyloader-cli</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.sdlshsm</groupId>
      <artifactId>sdls-station</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <resources>
      <resource>
        <directory>src/main/resources</directory>
      </resource>
      <resource>
        <directory>..</directory>
        <includes>
          <include>LICENSE</include>
          <include>NOTICE</include>
        </includes>
        <targetPath>META-INF/sdls-hsm</targetPath>
      </resource>
    </resources>
    <plugins>
      <plugin>
        <artifactId>maven-shade-plugin</artifactId>
        <version>3.6.2</version>
        <executions>
          <execution>
            <goals>
              <goal>shade</goal>
            </goals>
            <configuration>
              <outputFile>${project.build.directory}/sdls-yamcs.jar</outputFile>
              <createDependencyReducedPom>false</createDependencyReducedPom>
              <artifactSet>
                <excludes>
                  <!-- Yamcs's own SLF4J takes our messages to its log. -->
                  <exclude>org.slf4j:*</exclude>
                  <!-- Annotations, which nothing reads at run time. -->
                  <exclude>org.jspecify:*</exclude>
                  <exclude>org.checkerframework:*</exclude>
                </excludes>
              </artifactSet>
              <!-- Yamcs has another SnakeYAML. Libraries with native code cannot be renamed, and it has none of them. -->
              <relocations>
                <relocation>
                  <pattern>org.yaml.snakeyaml</pattern>
                  <shadedPattern>org.sdlshsm.yamcs.snakeyaml</shadedPattern>
                </relocation>
              </relocations>
              <filters>
                <filter>
                  <artifact>*:*</artifact>
                  <excludes>
                    <exclude>module-info.class</exclude>
                    <exclude>META-INF/MANIFEST.MF</exclude>
                    <exclude>META-INF/versions/**</exclude>
                    <exclude>META-INF/native-image/**</exclude>
                    <!-- Native code for systems other than 64-bit Linux and macOS. -->
                    <exclude>%regex[org/sqlite/native/(?!(Linux|Mac)/(x86_64|aarch64)/).+]</exclude>
                    <exclude>%regex[jni/(?!(Darwin|x86_64-Linux|aarch64-Linux)/).+]</exclude>
                    <!-- The wrapper finds none of its own without the 32-bit Linux one. -->
                    <exclude>natives/windows/**</exclude>
                  </excludes>
                </filter>
              </filters>
              <transformers>
                <transformer implementation="org.apache.maven.plugins.shade.resource.ServicesResourceTransformer"/>
              </transformers>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <!-- Yamcs's class path for the tests of the jar. Where this build has a newer library, Yamcs's version is fetched. -->
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <execution>
            <id>yamcs-alone</id>
            <phase>pre-integration-test</phase>
            <goals>
              <goal>build-classpath</goal>
            </goals>
            <configuration>
              <includeScope>provided</includeScope>
              <excludeArtifactIds>gson</excludeArtifactIds>
              <outputFile>${project.build.directory}/yamcs-class-path.txt</outputFile>
            </configuration>
          </execution>
          <execution>
            <id>yamcs-versions</id>
            <phase>pre-integration-test</phase>
            <goals>
              <goal>copy</goal>
            </goals>
            <configuration>
              <artifactItems>
                <artifactItem>
                  <groupId>org.yaml</groupId>
                  <artifactId>snakeyaml</artifactId>
                  <version>2.6</version>
                </artifactItem>
                <artifactItem>
                  <groupId>org.slf4j</groupId>
                  <artifactId>slf4j-api</artifactId>
                  <version>2.0.16</version>
                </artifactItem>
                <artifactItem>
                  <groupId>com.google.code.gson</groupId>
                  <artifactId>gson</artifactId>
                  <version>2.11.0</version>
                </artifactItem>
              </artifactItems>
              <outputDirectory>${project.build.directory}/yamcs-versions</outputDirectory>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <executions>
          <execution>
            <id>default-test</id>
            <!-- Some tests open what the package phase makes. -->
            <phase>integration-test</phase>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
