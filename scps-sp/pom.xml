<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.sdlshsm</groupId>
    <artifactId>sdls-hsm</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>scps-sp</artifactId>
  <description>Optional: the SCPS Security Protocol, CCSDS 713.5, and its command.</description>

  <dependencies>
    <dependency>
      <groupId>org.sdlshsm</groupId>
      <artifactId>cli-support</artifactId>
    </dependency>
    <dependency>
      <groupId>org.sdlshsm</groupId>
      <artifactId>test-support</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <archive>
            <manifest>
              <mainClass>org.sdlshsm.scps.ScpsSp</mainClass>
              <addClasspath>true</addClasspath>
            </manifest>
          </archive>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
