<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui">
  <ribbon>
    <tabs>
      <tab id="xlEmhTab" label="xl-emh">
        <group id="xlEmhGroup" label="This workbook">
          <button id="xlEmhWriteBuy" label="Write buy sheet and orders" size="large"
            imageMso="FileSaveAs" onAction="XlEmhWriteBuy"
            supertip="Writes the plan and each supplier's order as files that open without xl-emh."/>
          <button id="xlEmhWriteMonday" label="Write Monday page and WSSI" size="large"
            imageMso="ChartInsert" onAction="XlEmhWriteMonday"
            supertip="Writes this week's trading, from the sales on In season, as a file that opens without xl-emh."/>
          <button id="xlEmhWritePickLists" label="Write pick lists" size="large"
            imageMso="TableInsert" onAction="XlEmhWritePickLists"
            supertip="Writes what to send to each store, from the sales and stock on the Stores tab."/>
          <button id="xlEmhWritePickListsFromFiles" label="Pick lists from files" size="large"
            imageMso="FileOpen" onAction="XlEmhWritePickListsFromFiles"
            supertip="The same, from files of sales and stock by store that are too long to paste."/>
          <button id="xlEmhReconnect" label="Reconnect formulas" size="large"
            imageMso="RefreshAll" onAction="XlEmhReconnect"
            supertip="Enters this workbook's xl-emh formulas again, if they show #NAME?."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
